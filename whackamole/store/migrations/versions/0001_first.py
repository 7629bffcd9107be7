"""Session format 1."""

from alembic import op

revision = "0001"
down_revision = None

_SCHEMA = """
CREATE TABLE participants (
    id TEXT NOT NULL,
    seat INTEGER NOT NULL,
    station INTEGER NOT NULL,
    controls TEXT NOT NULL,
    role TEXT,
    eeg TEXT NOT NULL,
    gaze TEXT NOT NULL,
    PRIMARY KEY (id)
);
CREATE TABLE provenance (
    "key" TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY ("key")
);
CREATE TABLE recordings (
    number INTEGER NOT NULL,
    started_utc TEXT NOT NULL,
    onset FLOAT NOT NULL,
    speed FLOAT NOT NULL,
    bots BOOLEAN NOT NULL,
    version TEXT NOT NULL,
    PRIMARY KEY (number)
);
CREATE TABLE steps (
    id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    condition TEXT NOT NULL,
    status TEXT NOT NULL,
    recording INTEGER,
    onset FLOAT,
    duration FLOAT,
    PRIMARY KEY (id)
);
CREATE TABLE measurements (
    recording INTEGER NOT NULL,
    subject TEXT NOT NULL,
    figures JSON NOT NULL,
    PRIMARY KEY (recording, subject),
    FOREIGN KEY(recording) REFERENCES recordings (number)
);
CREATE TABLE screens (
    id INTEGER NOT NULL,
    step INTEGER NOT NULL,
    scene TEXT,
    tags JSON NOT NULL,
    cut JSON,
    status TEXT NOT NULL,
    recording INTEGER,
    onset FLOAT,
    duration FLOAT,
    PRIMARY KEY (id),
    FOREIGN KEY(step) REFERENCES steps (id)
);
CREATE TABLE streams (
    recording INTEGER NOT NULL,
    stream_id INTEGER NOT NULL,
    kind TEXT NOT NULL,
    station INTEGER NOT NULL,
    participant TEXT,
    source TEXT NOT NULL,
    name TEXT NOT NULL,
    source_id TEXT NOT NULL,
    PRIMARY KEY (recording, stream_id),
    FOREIGN KEY(recording) REFERENCES recordings (number),
    FOREIGN KEY(participant) REFERENCES participants (id)
);
CREATE TABLE events (
    id INTEGER NOT NULL,
    station INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    event TEXT NOT NULL,
    participant TEXT,
    screen INTEGER,
    recording INTEGER,
    onset FLOAT,
    stamp FLOAT NOT NULL,
    fields JSON NOT NULL,
    PRIMARY KEY (id),
    UNIQUE (station, seq),
    FOREIGN KEY(participant) REFERENCES participants (id),
    FOREIGN KEY(screen) REFERENCES screens (id)
);
CREATE INDEX ix_events_screen ON events (screen);
CREATE TABLE notes (
    id INTEGER NOT NULL,
    kind TEXT NOT NULL,
    participant TEXT,
    screen INTEGER,
    signal TEXT,
    channel TEXT,
    recording INTEGER,
    onset FLOAT,
    duration FLOAT,
    text TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(participant) REFERENCES participants (id),
    FOREIGN KEY(screen) REFERENCES screens (id)
);
CREATE TABLE ratings (
    id INTEGER NOT NULL,
    screen INTEGER NOT NULL,
    participant TEXT NOT NULL,
    question TEXT NOT NULL,
    kind TEXT NOT NULL,
    value BLOB,
    value_first BLOB,
    reviewed BOOLEAN NOT NULL,
    late BOOLEAN NOT NULL,
    recording INTEGER,
    onset FLOAT,
    response_time FLOAT,
    PRIMARY KEY (id),
    UNIQUE (screen, participant, question),
    FOREIGN KEY(screen) REFERENCES screens (id),
    FOREIGN KEY(participant) REFERENCES participants (id)
);
CREATE TABLE trials (
    id INTEGER NOT NULL,
    screen INTEGER NOT NULL,
    participant TEXT NOT NULL,
    recording INTEGER,
    onset FLOAT,
    fields JSON NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(screen) REFERENCES screens (id),
    FOREIGN KEY(participant) REFERENCES participants (id)
);
CREATE TABLE votes (
    id INTEGER NOT NULL,
    screen INTEGER NOT NULL,
    participant TEXT NOT NULL,
    question TEXT NOT NULL,
    value BLOB,
    recording INTEGER,
    onset FLOAT,
    response_time FLOAT,
    PRIMARY KEY (id),
    UNIQUE (screen, participant, question),
    FOREIGN KEY(screen) REFERENCES screens (id),
    FOREIGN KEY(participant) REFERENCES participants (id)
);
"""


def upgrade() -> None:
    for statement in _SCHEMA.split(";")[:-1]:
        op.execute(statement)
