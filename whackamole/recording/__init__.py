"""LSL streams to XDF, and the players' screens to video."""
