"""A user's program, written against the release. It must keep working as it stands.

Each public function is a part that runs on its own, in an empty folder. Add to it, but change no
call: `test_program.py` checks that it leaves out nothing that the release offered.
"""
