package store

import "encoding/json"

const docRecorder = "recorder"

// Recorder returns the recorder's timers and settings, as JSON that has its own version, or nil.
func (tx *Tx) Recorder() (json.RawMessage, error) { return tx.document(docRecorder) }

// SetRecorder replaces them.
func (tx *Tx) SetRecorder(document json.RawMessage) error { return tx.put(docRecorder, document) }
