package store

import (
	"context"
	"fmt"
)

// applicationID marks the file as Aerial's: "Aerl".
const applicationID = 0x4165726c

// migrations take the database from each version to the next; its version is how many have run.
// One that has been released is never edited. Add another, and a fixture of the new version to
// testdata. A change to what a document or a record means needs one too, even if it is empty, so
// that older releases keep away.
//
// SQLite does not notice a changed byte inside a row, so each row has a checksum.
var migrations = []string{`
	CREATE TABLE documents (
		name TEXT PRIMARY KEY,
		crc  INTEGER NOT NULL,
		body BLOB NOT NULL -- JSON
	) STRICT;
	CREATE TABLE guide (
		service INTEGER PRIMARY KEY, -- ONID, TSID and SID, in 16 bits each
		ends    INTEGER NOT NULL,    -- Unix time
		crc     INTEGER NOT NULL,
		record  BLOB NOT NULL
	) STRICT;
	CREATE TABLE revision (number INTEGER NOT NULL) STRICT;
	INSERT INTO revision VALUES (0);`,
}

// version returns the database's version, which is 0 if it is empty.
func (tx *Tx) version(latest int) (int, error) {
	var id, version, objects int
	err := tx.row(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &version, &objects)
	switch {
	case err != nil:
		return 0, err
	case id == 0 && version == 0 && objects == 0:
		return 0, nil
	case id != applicationID || version < 1:
		return 0, fmt.Errorf("%w, or is another program's", ErrDamaged)
	case version > latest:
		return 0, fmt.Errorf("%w: its version is %d, and this one knows up to %d", ErrNewer, version, latest)
	}
	return version, nil
}

// migrate checks the database, and runs the steps that it has not had, all or none.
func (s *Store) migrate(ctx context.Context, steps []string) error {
	var version int
	err := s.transact(ctx, false, func(tx *Tx) (err error) {
		if version, err = tx.version(len(steps)); err != nil {
			return err
		}
		return tx.check(version)
	})
	if err != nil || version == len(steps) {
		return err
	}
	return s.transact(ctx, true, func(tx *Tx) error {
		version, err := tx.version(len(steps)) // another process may have been first
		if err != nil {
			return err
		}
		for _, step := range steps[version:] {
			if err := tx.exec(step); err != nil {
				return err
			}
		}
		return tx.exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, len(steps)))
	})
}

// check refuses a file whose structure or documents are broken, since writing to it would spread
// the damage. The guide's rows, which are large and come again by air, are checked when read.
func (tx *Tx) check(version int) error {
	var verdict string
	if err := tx.row("PRAGMA integrity_check(1)").Scan(&verdict); err != nil {
		return err
	}
	if verdict != "ok" {
		return fmt.Errorf("%w: %q", ErrDamaged, verdict)
	}
	for _, name := range documents {
		if _, err := tx.document(name); err != nil && version > 0 {
			return err
		}
	}
	return nil
}
