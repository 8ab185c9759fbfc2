package en50221

import "iter"

// MinBuffer is the smallest link buffer that a module may offer.
const MinBuffer = 16

const (
	linkHeader    = 2
	moreFragments = 0x80
)

// Fragments cuts a TPDU into link PDUs (A.3) for a buffer of at least [MinBuffer] bytes.
func Fragments(connection uint8, tpdu []byte, buffer int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := tpdu; len(rest) > 0; {
			n := min(len(rest), buffer-linkHeader)
			if !yield(append([]byte{connection, flag(n < len(rest), moreFragments)}, rest[:n]...)) {
				return
			}
			rest = rest[n:]
		}
	}
}

// Joiner joins link PDUs, which the connections may interleave. The zero value is ready for use.
type Joiner struct{ chains [256]Chain }

// Push returns a TPDU once it is whole, and otherwise nil.
func (j *Joiner) Push(fragment []byte) (connection uint8, tpdu []byte, err error) {
	if len(fragment) <= linkHeader {
		return 0, nil, malformed("a link fragment of %d bytes", len(fragment))
	}
	tpdu, err = j.chains[fragment[0]].Add(fragment[linkHeader:], fragment[1]&moreFragments == 0)
	return fragment[0], tpdu, err
}

// TransportTag is the kind of a TPDU (A.4.1).
type TransportTag uint8

// The transport layer's objects.
const (
	Status            TransportTag = 0x80
	Receive           TransportTag = 0x81
	CreateConnection  TransportTag = 0x82
	ConnectionCreated TransportTag = 0x83
	DeleteConnection  TransportTag = 0x84
	ConnectionDeleted TransportTag = 0x85
	RequestConnection TransportTag = 0x86
	NewConnection     TransportTag = 0x87
	ConnectionError   TransportTag = 0x88
	DataLast          TransportTag = 0xa0 // with no data, it is the host's poll
	DataMore          TransportTag = 0xa1
)

// TPDU is an object of the transport layer.
type TPDU struct {
	Tag        TransportTag
	Connection uint8
	Data       []byte
}

// Bytes writes it as the host's command.
func (t TPDU) Bytes() []byte {
	return appendSized([]byte{byte(t.Tag)}, append([]byte{t.Connection}, t.Data...))
}

func (r *reader) tpdu() TPDU {
	tag, body := r.u8(), r.sized()
	if len(body) == 0 {
		r.fail("object %#x names no connection", tag)
		return TPDU{}
	}
	return TPDU{TransportTag(tag), body[0], body[1:]}
}

// ParseCommand reads what the host sends.
func ParseCommand(p []byte) (TPDU, error) {
	r := reader{rest: p, what: "command"}
	t := r.tpdu()
	return t, r.err
}

// Response is the module's answer to a command. Its Tag is [Status] if it has only that.
type Response struct {
	TPDU
	// Waiting says that the module has more to send.
	Waiting bool
}

const dataAvailable = 0x80

// Bytes writes it, with the status that ends every response (A.4.1).
func (r Response) Bytes() (p []byte) {
	if r.Tag != Status {
		p = r.TPDU.Bytes()
	}
	return append(p, TPDU{Status, r.Connection, []byte{flag(r.Waiting, dataAvailable)}}.Bytes()...)
}

// ParseResponse reads what the module sends.
func ParseResponse(p []byte) (Response, error) {
	r := reader{rest: p, what: "response"}
	first := r.tpdu()
	status := first
	if first.Tag == Status {
		first.Data = nil
	} else {
		status = r.tpdu()
	}
	if status.Tag != Status || len(status.Data) != 1 || status.Connection != first.Connection || r.more() {
		r.fail("it does not end in its connection's status")
		return Response{}, r.err
	}
	return Response{first, status.Data[0]&dataAvailable != 0}, nil
}

// SessionTag is the kind of an SPDU (7.2).
type SessionTag uint8

// The session layer's objects, but for those by which one module serves another.
const (
	SessionData   SessionTag = 0x90
	OpenSession   SessionTag = 0x91
	SessionOpened SessionTag = 0x92
	CloseSession  SessionTag = 0x95
	SessionClosed SessionTag = 0x96
)

// The values of [SPDU.Status], beside 0 for success.
const (
	SessionUnknown = 0xf0 // no such resource, or no such session
	SessionTooNew  = 0xf2 // the host's version of the resource is lower
	SessionBusy    = 0xf3
)

// SPDU is an object of the session layer. Its tag says which fields it has.
type SPDU struct {
	Tag      SessionTag
	Status   uint8
	Resource Resource
	Session  uint16
	APDUs    []APDU
}

func (t SessionTag) fields() (status, resource, session bool) {
	return t == SessionOpened || t == SessionClosed, t == OpenSession || t == SessionOpened, t != OpenSession
}

// Bytes writes it.
func (s SPDU) Bytes() []byte {
	var header []byte
	status, resource, session := s.Tag.fields()
	if status {
		header = append(header, s.Status)
	}
	if resource {
		header = append32(header, uint32(s.Resource))
	}
	if session {
		header = append16(header, s.Session)
	}
	p := appendSized([]byte{byte(s.Tag)}, header)
	for _, a := range s.APDUs {
		p = a.append(p)
	}
	return p
}

// ParseSPDU reads one, and the APDUs that it carries.
func ParseSPDU(p []byte) (SPDU, error) {
	r := reader{rest: p, what: "session object"}
	s := SPDU{Tag: SessionTag(r.u8())}
	switch s.Tag {
	case SessionData, OpenSession, SessionOpened, CloseSession, SessionClosed:
	default:
		r.fail("tag %#x", s.Tag)
	}
	header := reader{rest: r.sized(), what: r.what, err: r.err}
	status, resource, session := s.Tag.fields()
	if status {
		s.Status = header.u8()
	}
	if resource {
		s.Resource = Resource(header.number(4))
	}
	if session {
		s.Session = header.u16()
	}
	for r.err = header.err; s.Tag == SessionData && r.more(); {
		s.APDUs = append(s.APDUs, r.apdu())
	}
	return s, r.err
}
