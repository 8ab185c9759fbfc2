package linkcore

// SlaveError is AXI's SLVERR.
const SlaveError = 2

// Address is a beat of an AXI address channel.
type Address struct {
	Valid bool
	Addr  uint16
}

// LiteRequests holds the signals that an AXI4-Lite master drives.
type LiteRequests struct {
	AW Address
	W  struct {
		Valid bool
		Data  uint32
		Strb  uint8 `bits:"4"`
	}
	AR             Address
	BReady, RReady bool
}

// LiteResponses holds the signals that an AXI4-Lite slave drives.
type LiteResponses struct {
	AWReady, WReady, ARReady bool
	B                        struct {
		Valid bool
		Resp  uint8 `bits:"2"`
	}
	R struct {
		Valid bool
		Data  uint32
		Resp  uint8 `bits:"2"`
	}
}

// LiteIn holds the inputs of a [Lite].
type LiteIn struct {
	Rst bool
	LiteRequests
	Reply Reply
}

// LiteOut holds the outputs of a [Lite].
type LiteOut struct {
	LiteResponses
	Bus Access
}

type liteState uint8

const (
	liteIdle liteState = iota
	liteAccept
	liteAccess
	liteRespond
)

// Lite is aerial_axi_lite. Its zero value is its power-up state.
type Lite struct {
	state  liteState
	failed bool
	out    LiteOut
}

// Out returns the outputs before the next edge.
func (l *Lite) Out() *LiteOut { return &l.out }

// Step applies one rising edge.
func (l *Lite) Step(in *LiteIn) {
	o, bus := &l.out, &l.out.Bus
	switch l.state {
	case liteIdle:
		switch {
		case in.AW.Valid && in.W.Valid && (!in.AR.Valid || !bus.Write):
			l.state, l.failed = liteAccept, in.W.Strb != 0xf
			*bus = Access{Write: true, Address: in.AW.Addr, Value: in.W.Data}
		case in.AR.Valid:
			l.state, l.failed = liteAccept, false
			*bus = Access{Address: in.AR.Addr, Value: in.W.Data}
		case !in.Rst:
			return
		}
	case liteAccept:
		if l.state = liteAccess; l.failed {
			l.state = liteRespond
		}
	case liteAccess:
		if in.Reply.Valid {
			l.state, l.failed, bus.Value = liteRespond, in.Reply.Refused, in.Reply.Value
		}
	case liteRespond:
		if bus.Write && in.BReady || !bus.Write && in.RReady {
			l.state = liteIdle
		}
	}
	if in.Rst {
		l.state, bus.Write = liteIdle, false
	}

	bus.Valid = l.state == liteAccess
	o.AWReady, o.ARReady = l.state == liteAccept && bus.Write, l.state == liteAccept && !bus.Write
	o.B.Valid, o.R.Valid = l.state == liteRespond && bus.Write, l.state == liteRespond && !bus.Write
	o.B.Resp = uint8(SlaveError * bit(l.failed))
	o.WReady, o.R.Resp, o.R.Data = o.AWReady, o.B.Resp, bus.Value
}
