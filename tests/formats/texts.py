"""One small text in each program's layout. Each holds NOISE as its EMG, at 500 Hz."""

import json

import numpy as np

NOISE = np.random.default_rng(0).integers(-900, 900, (200, 2))


def lines(layout):
    return "".join(layout(n, a, b) + "\n" for n, (a, b) in enumerate(NOISE.tolist()))


def opensignals():
    device = {"column": ["nSeq", "DI", "CH1", "CH2"], "label": ["left", "x"], "sampling rate": 500}
    header = {
        "A": device | {"sensor": ["EMG", "ACC"]},
        "B": device | {"sensor": ["ECG", "EMG"], "position": 1},
    }
    rows = lines(lambda n, a, b: f"{n}\t0\t{a}\t7\t{n}\t1\t8\t{b}\t")
    return f"# OpenSignals Text File Format. Version 1\n# {json.dumps(header)}\n# EndOfHeader\n{rows}"


def labview():
    header = "Channels\t2\t\nY_Unit_Label\tVolts\tVolts\t\nDelta_X\t0,002000\t0,002000\t\n"
    header += "***End_of_Header***\t\t\t\nX_Value\tA\tB\tComment\n"
    after_row = {3: "\tfist", 99: f"\n\n{header}"}
    rows = lines(lambda n, a, b: f"\t{a},0\t{b},0" + after_row.get(n, ""))
    return f"LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n\n{header}{rows}"


def labchart():
    header = (
        "Interval=\t0.002 s\nExcelDateTime=\t4.5e+04\t03/15/23 12:00:00.000000\nTimeFormat=\tStartOfBlock\n"
        "DateFormat=\t\nChannelTitle=\tEMG left\tFlow\tBiceps right\tPush\n"
        "Range=\t100.00 mV\t500.0 mV\t100.00 mV\t10.000 V\nUnitName=\t*\tL/s\t*\t*\n"
        "TopValue=\t*\t148.5\t*\t*\nBottomValue=\t*\t-163.5\t*\t*\n"
    )
    comments = {0: "\t#* start ", 120: "\t#* fist #2 hard "}
    return header + lines(lambda n, a, b: f"{n / 500}\t{a}\t{n % 9}.5\t{b}\t{n % 5}" + comments.get(n, ""))


def vicon():
    return (
        "Events\n100\nSubject,Context,Name,Time (s),Description\nP1,Left,Foot Strike,1.1,Heel down\n\n"
        "Devices\n500\n,,Plate 1 - Force,Force Plate 1 - Moment,Force Plate 2 - Moment,Plate 2 - Force,"
        "EMG2000 - Voltage,,EMG2000 - Accelerometer\n"
        "Frame,Sub Frame,Fz,Mz,Mz,Fz,VL,2,A1\n,,N,N.mm,N.mm,N,V,V,V\n"
        + lines(lambda n, a, b: f"{101 + n // 5},{n % 5},-600,3,4,0,{a},{b},0.5")
        + "\nTrajectories\n100\n,,P1:WR,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
        + "101,0,1.5,2.5,3.5\n" * 300
    )


def brainflow():
    def row(n, a, b):
        return [n % 256, a, b, a, b, *[0] * 8, 1.7e9 + n / 500 + n % 3 / 1000, 3 if n == 50 else 0]

    return lines(lambda *values: "\t".join(f"{value:f}" for value in row(*values)))


TEXTS = {
    "plain": "time (s),a (mV),b (mV),label\n" + lines(lambda n, a, b: f"{n / 500},{a},{b},m{n // 50}"),
    "labchart": labchart(),
    "vicon": vicon(),
    "brainflow": brainflow(),
    "biopac": "a.acq\nRecording on: 2025-02-21 11:05:38.634\n2 msec/sample\n3 channels\n"
    "EMG (5 - 250 Hz)\nmV\nClench Force\nkg\nEMG100C\nmV\nmin\tCH1\tCH2\tCH40\t\n"
    "\t200 samples\t200 samples\t200 samples\t\n"
    + lines(lambda n, a, b: f"{n / 30000:g}\t{a}\t{n % 7}\t{b}\t"),
    "biopac-untimed": "a.acq\n2 msec/sample\n2 channels\nleft\n\nright\nVolts\nCH1\tCH2\t\n200\t200\t\n"
    + lines(lambda n, a, b: f"{a}\t{b}\t"),
    "noraxon": '"type";"begin_time";"frequency";"count";"record_name"\n'
    '"record";"0,00000";"500";"200";"Free"\n\n'
    '"time";"Activity";"Marker";"BICEPS LT (uV)";"Ultium EMG.Accel Ax (mG)";"TRICEPS LT (uV)"\n'
    + lines(
        lambda n, a, b: f"{n / 500:.5f};{'Lift' if n == 0 else ''};{'go' if n == 9 else ''};{a};7;{b}"
    ).replace(".", ","),
    "noraxon-xp": 'Name,Lift\nFrequency,500\n\n"Time,s",Markers,"BICEPS,uV","TRICEPS,uV"\n'
    + lines(lambda n, a, b: f"{n / 500},{int(n == 9)},{a},{b}"),
    "anc": "File_Type:\tAnalog R/C ASCII\tGeneration#:\t2\nBoard_Type:\t\tPolarity:\tBipolar\n"
    "Trial_Name:\ta\tTrial#:\t01\tDuration(Sec.):\t0.4\t#Channels:\t3   \n"
    "BitDepth:\t16\tPreciseRate:\t500.000000\n"
    "\n\n\n\nName\tF1Z\tL Soleus\tR Soleus\t\nRate\t500\t500\t500\t\nRange\t5000\t2500\t2500\t\n"
    + lines(lambda n, a, b: f"{n / 500:f}\t{n % 4}\t{a}\t{b}\t"),
    "bts": "BTS ASCII format\n\nType:         \tEmg tracks\nMeasure unit: \tV\n\nTracks:       \t2\n"
    "Frequency:    \t500 Hz\nFrames:       \t200\nStart time:   \t0.000\n\n"
    " Frame\t  Time\tVoltage:A~2\tVoltage:B~2\t\n"
    + lines(lambda n, a, b: f"{n:6}\t{n / 500:6.3f}\t{a:12.2f}\t{b:12.2f}"),
    "qualisys": "NO_OF_SAMPLES\t200\nTOT_NO_OF_CHAN\t2\nFREQUENCY\t500\nCHANNEL_NAMES\tBiceps\tTriceps\n"
    "CHANNEL_GAIN\t1\t1\n" + lines(lambda n, a, b: f"{a}\t{b}"),
    "shimmer": '"sep=\t"\nEMG_Timestamp_Unix_CAL\tEMG_ECG_EMG_Status1_CAL\tEMG_EMG_CH1_24BIT_CAL\t'
    "EMG_EMG_CH2_24BIT_CAL\tEMG_Accel_LN_X_CAL\t\nms\tno_units\tmV\tmV\tm/(s^2)\t\n"
    + lines(lambda n, a, b: f"{1.7e12 + 2 * n:.12E}\t128.0\t{a}\t{b}\t9.8\t"),
    "shimmer-capture": "Shimmer,Shimmer,Shimmer,Shimmer,Shimmer\n"
    "Timestamp,Timestamp,EMG_CH1,EMG_CH1,EMG_CH2\n"
    "RAW,CAL,RAW,CAL,CAL\nNo unit,mSecs,No unit,mVolts,mVolts\n"
    + lines(lambda n, a, b: f"{n},{2 * n},{7 * a},{a},{b}"),
    "arduino": "10:00:00.000 -> Ready\n"
    + lines(lambda n, a, b: f"10:00:00.{(n + 3) // 8 * 16:03} -> left:{a},right:{b}"),
    "delsys-api": "(1)Avanti Sensor,,(2)Avanti Sensor\nEMG 1 (500.0),ACC X (50.0),EMG 1 (500.0)\n"
    + lines(lambda n, a, b: f"{a},{1 if n < 20 else ''},{b}"),
    "first-discover": "Application:, Trigno Discover (1.4.2)\nCollection Length (seconds):, 0.4\n"
    "EMG 01 (54717), , EMG 02 (55240), \nsensor mode: 55, , sensor mode: 55, \n"
    "EMG 1 (500Hz), ACC X (50Hz), EMG 1 (500Hz), \n"
    + lines(lambda n, a, b: f"{a}, {1 if n < 20 else ''}, {b}"),
    "opensignals": opensignals(),
    "labview": labview(),
    "openbci": "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 500.0 Hz\n"
    + lines(lambda n, a, b: f"{n}, {a}, {b}, 0.1, 0.2, 0.3, 12:00:53.329"),
    "openbci-headed": "%OpenBCI Raw EXG Data\n%Sample Rate = 500 Hz\n"
    "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp, Marker Channel, Timestamp (Formatted)\n"
    + lines(lambda n, a, b: f"{n}.0, {a}, {b}, 1.7E9, {3 if n == 50 else 0}.0, 2023-11-14 22:13:20.000"),
    "emgworks": 'X [s],"Acc. flexor: EMG 1 [V]",X [s],"S: ACC.X 1 [g]",X [s],"S: EMG 2 [V]"\n'
    + lines(lambda n, a, b: f"{n / 500},{a},{f'{n / 50},1' if n < 20 else ','},{n / 500},{b}"),
    "bare-discover": "Application:, Trigno Discover (1.7)\nA, B\nmode, mode\nEMG 1 (mV), EMG 1 (mV)\n"
    "500 Hz, 500 Hz\n0.002 s, 0.002 s\n" + lines(lambda n, a, b: f"{a}, {b}"),
    "discover": "Application:, Trigno Discover (2.1)\nCollection Length (seconds):, 0.4\n"
    "Left (1), , , , Right (2)\n"
    "sensor mode: 65, , , , sensor mode: 40\n"
    "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G), "
    "EMG 1 Time Series (s), EMG 1 (mV)\n"
    ", 500 Hz, , 50 Hz, , 500 Hz\n, 0.002 s, , 0.02 s, , 0.002 s, , Type, Name\n"
    + lines(
        lambda n, a, b: (
            f"{n / 500}, {a}, {f'{n / 50}, 1' if n < 20 else ' , '}, {n / 500}, {b}, "
            + (", General, E1" if n == 0 else "")
        )
    ),
}
