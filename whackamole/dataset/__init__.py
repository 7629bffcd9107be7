"""From stored recordings to labelled segments and tables. Nothing here alters a session."""
