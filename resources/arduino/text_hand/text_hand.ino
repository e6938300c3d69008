// A five-servo hand for EMG Studio's "text" protocol (docs/reference/hands.md). Not yet run on a board.
#include <Servo.h>

const int JOINTS = 11;
// flexion, radial, supination, thumb_spread, thumb_opposition, thumb, index, middle, ring, little, spread.
// -1 is a joint that this hand lacks.
const int PIN[JOINTS] = {-1, -1, -1, -1, -1, 3, 5, 6, 9, 10, -1};
const int OPEN_US = 1000, CLOSED_US = 2000;

Servo servo[JOINTS];
bool started = false;
char line[80];
unsigned int length = 0;
bool overlong = false;

void moveTo(char *text) {
  long target[JOINTS];
  for (int joint = 0; joint < JOINTS; joint++) {
    char *end;
    target[joint] = strtol(text, &end, 10);
    if (end == text || target[joint] < 0 || target[joint] > 1000) return;  // A damaged line moves nothing.
    text = end;
  }
  for (int joint = 0; joint < JOINTS; joint++) {
    if (PIN[joint] < 0) continue;
    servo[joint].writeMicroseconds(map(target[joint], 0, 1000, OPEN_US, CLOSED_US));
    if (!started) servo[joint].attach(PIN[joint]);  // No pulses before the first command, so a reset moves nothing.
  }
  started = true;
}

void answer() {
  Serial.print('A');
  for (int joint = 0; joint < JOINTS; joint++) {
    Serial.print(' ');
    if (PIN[joint] < 0) Serial.print(-1);
    else if (!started) Serial.print(-2);  // Present, but its position is not known yet.
    else Serial.print(map(servo[joint].readMicroseconds(), OPEN_US, CLOSED_US, 0, 1000));
  }
  Serial.print('\n');
}

void setup() {
  Serial.begin(115200);
}

void loop() {
  while (Serial.available()) {
    char next = Serial.read();
    if (next != '\n') {
      if (length < sizeof line - 1) line[length++] = next;
      else overlong = true;
      continue;
    }
    line[length] = 0;
    if (!overlong && line[0] == 'P') moveTo(line + 1);
    if (!overlong && line[0] == 'K') answer();
    // 'H' needs nothing here: a servo stays where it was last sent.
    length = 0;
    overlong = false;
  }
}
