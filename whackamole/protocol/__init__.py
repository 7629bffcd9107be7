"""What a study is: its parameters, its steps, and the interface that a paradigm fills in."""
