"""A result in words, for `explain`, the terminal and the report.

- events.py: each state variable as an event in words.
- breakdown.py: a load point's three indices by event, and how each event interrupts it.
- advice.py: what would help most.
- branch_notes.py: why a branch's row and its cut set differ.
- circumstances.py: what an event overlaps with, and which ties would bridge it.
- explainer.py: puts those together, as the `Explanation` of explanation.py.
- load_point_search.py: the load point that an index or a name means.
- islanding.py: the islands in which an event leaves load points to their own units.
- assumptions.py: the assumptions as sentences, the weightiest first.
- summary.py: a whole result in a few sentences.
- input_words.py: what each input is called in a sentence.
- wording.py: figures, lists and tables as text.
"""
