package wire

import (
	"fmt"

	"github.com/aerial/aerial/internal/driver/fixed"
)

// Credit is the state of a stream to the board. Both counts are of words since the session
// began, and wrap.
type Credit struct {
	Taken uint32 // the board has every word before this one
	Limit uint32 // and room for every word before this one
}

// Status is the board's account of a session.
type Status struct {
	Poll    uint32 // the number of the latest poll
	Session uint32 // 0 if the board has been reset
	// Credits is indexed by KindSamples and KindCells.
	Credits [2]Credit
	// The numbers that the next frames of these kinds will have. They reveal a loss that no
	// later frame does.
	Carriers, Output, Results uint32
}

// Status reads a frame of KindStatus.
func (f Frame) Status() (Status, error) {
	if err := f.expect(KindStatus, 8); err != nil {
		return Status{}, err
	}
	p := f.Payload
	return Status{
		Poll: f.Number, Session: word(p, 0),
		Credits:  [2]Credit{{word(p, 1), word(p, 2)}, {word(p, 3), word(p, 4)}},
		Carriers: word(p, 5), Output: word(p, 6), Results: word(p, 7),
	}, nil
}

// Result is what became of one FEC block. It follows the block's output.
type Result struct {
	Block                 uint32 // counted from 0 in each session
	Tag                   fixed.Tag
	Iterations, Corrected int
	// Failed is BCH's verdict and Converged LDPC's. BadHeader is of the baseband header.
	Failed, Converged, BadHeader bool
	// The block's output is Bytes long, and fills words Start to End-1 of the output stream.
	Start, End, Bytes uint32
	// Of its packets, Flagged have the error indicator set, and Dropped are missing.
	Flagged, Dropped int
}

// Result reads a frame of KindResult.
func (f Frame) Result() (Result, error) {
	if err := f.expect(KindResult, 4); err != nil {
		return Result{}, err
	}
	p := f.Payload
	end, bytes := word(p, 2), word(p, 3)
	return Result{
		Block: f.Number, Tag: fixed.Tag(word(p, 0)), Flagged: int(p[2]), Dropped: int(p[3]),
		Iterations: int(p[4]), Corrected: int(p[5]),
		Failed: p[6]&1 != 0, Converged: p[6]&2 != 0, BadHeader: p[6]&4 != 0,
		Start: end - (bytes+WordBytes-1)/WordBytes, End: end, Bytes: bytes,
	}, nil
}

// MaxAccesses is the most register accesses in one frame.
const MaxAccesses = MaxPayload / accessBytes

const (
	accessBytes = 2 * WordBytes
	writeFlag   = 1 << 31
	refusedFlag = 1 << 30
)

// Access reads or writes one register.
type Access struct {
	Address uint16
	Write   bool
	// Value is what to write. In an answer it is what the register held afterwards.
	Value uint32
	// Refused, in an answer, says that there is no such register, or that it is read-only.
	Refused bool
}

// AppendAccesses appends a frame of at most MaxAccesses, which the board makes in order.
func AppendAccesses(dst []byte, number uint32, accesses ...Access) []byte {
	payload := make([]byte, 0, len(accesses)*accessBytes)
	for _, a := range accesses {
		command := uint32(a.Address)
		if a.Write {
			command |= writeFlag
		}
		if a.Refused {
			command |= refusedFlag
		}
		payload = appendWords(payload, command, a.Value)
	}
	return Frame{Kind: KindRegisters, Number: number, Payload: payload}.Append(dst)
}

// Accesses reads a frame of KindRegisters.
func (f Frame) Accesses() ([]Access, error) {
	if f.Kind != KindRegisters || len(f.Payload)%accessBytes != 0 {
		return nil, fmt.Errorf("%v frame of %d bytes where register accesses belong", f.Kind, len(f.Payload))
	}
	accesses := make([]Access, len(f.Payload)/accessBytes)
	for i := range accesses {
		command := word(f.Payload, 2*i)
		accesses[i] = Access{
			Address: uint16(command), Value: word(f.Payload, 2*i+1),
			Write: command&writeFlag != 0, Refused: command&refusedFlag != 0,
		}
	}
	return accesses, nil
}
