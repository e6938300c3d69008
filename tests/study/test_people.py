import shutil

from emgstudio.storage.profile import Visit, save_visit
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.study.people import find_people, progress_in_words


def copy_for(session_path, target, code):
    shutil.copytree(session_path, target)
    with SessionWriter(target) as writer:
        writer.describe(participant=code)
    return target


def test_sessions_and_profiles_are_found_by_person_whatever_their_state(session_path, decoder, tmp_path):
    folder = tmp_path / "clinic"
    own = [copy_for(session_path, folder / name, "P01") for name in ("a", "2025/b")]
    (own[0] / "session.json").write_text("{", encoding="utf-8")  # Its journal has a copy.
    elsewhere = copy_for(session_path, tmp_path / "elsewhere", "P02")
    (ruined := folder / "ruined").mkdir()
    (ruined / "session.json").write_text("{", encoding="utf-8")
    for name, code in (("first", "P01"), ("P03-profile", "P03")):
        save_visit(folder / name, code, Visit(device="sim"), decoder)
    (folder / "P03-profile" / "profile.json").write_text("{", encoding="utf-8")

    people = {each.code: each for each in find_people(folder, [elsewhere, own[1], tmp_path / "gone"])}
    assert {code: {each.path for each in person.sessions} for code, person in people.items()} == {
        "P01": set(own),
        "P02": {elsewhere},
        "P03": set(),
        "": {ruined},
    }
    assert (people["P01"].profile, people["P03"].profile) == (folder / "first", folder / "P03-profile")
    assert people["P01"].last_visit == people["P01"].profile_saved
    assert progress_in_words(ruined).startswith("Cannot be read")


def test_a_folder_that_is_yet_to_be_made_has_nobody(tmp_path):
    assert find_people(tmp_path / "new") == []
