package ci

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

const (
	maxConnections = 16
	// maxUnsent bounds what a module can make the host owe it.
	maxUnsent = 1024
	// maxData keeps a command within the 4 KiB that modules commonly take.
	maxData = 4000
)

// conversation is all that passes between a reset and the next. It belongs to one goroutine.
type conversation struct {
	*module
	connections []*connection
	unsent      []en50221.TPDU
	sessions    map[uint16]*session
	mistakes    int

	profiled  bool
	timeEvery time.Duration
	timeDue   time.Time // zero if no time is owed
	menu      en50221.Chain
	selection selection
	channel   *en50221.Channel
}

type connection struct {
	id      uint8
	open    bool
	waiting bool // the module has data
	polled  time.Time
	chain   en50221.Chain
}

func newConversation(m *module) *conversation {
	c := &conversation{module: m, sessions: map[uint16]*session{}}
	c.create(1)
	return c
}

func (c *conversation) command(tag en50221.TransportTag, connection uint8, data ...byte) {
	c.unsent = append(c.unsent, en50221.TPDU{Tag: tag, Connection: connection, Data: data})
}

func (c *conversation) create(id uint8) {
	c.connections = append(c.connections, &connection{id: id})
	c.command(en50221.CreateConnection, id)
}

func (c *conversation) connection(id uint8) *connection {
	if i := slices.IndexFunc(c.connections, func(t *connection) bool { return t.id == id }); i >= 0 {
		return c.connections[i]
	}
	return nil
}

func (c *conversation) sendSPDU(connection uint8, s en50221.SPDU) {
	p := s.Bytes()
	for ; len(p) > maxData; p = p[maxData:] {
		c.command(en50221.DataMore, connection, p[:maxData]...)
	}
	c.command(en50221.DataLast, connection, p...)
}

// run returns why the conversation has ended. The module must have introduced itself by the limit.
func (c *conversation) run(ctx context.Context, limit time.Time) error {
	for ctx.Err() == nil {
		if state, err := c.Device.State(); err != nil {
			return err
		} else if state != cislot.Ready {
			return errRemoved
		}
		if err := c.speak(limit); err != nil {
			return err
		}
		if len(c.unsent) == 0 && !c.poll() {
			select {
			case <-c.wake:
			case <-time.After(pollEvery / 2):
			case <-ctx.Done():
			}
			continue
		} else if len(c.unsent) > maxUnsent {
			return fmt.Errorf("the module asks for more than %d answers at once", maxUnsent)
		}
		next := c.unsent[0]
		c.unsent = c.unsent[1:]
		if err := c.exchange(ctx, next); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// poll queues a command for each connection that has data or is due, and says whether there is one.
func (c *conversation) poll() bool {
	for _, t := range c.connections {
		if t.waiting {
			c.command(en50221.Receive, t.id)
		} else if time.Since(t.polled) >= pollEvery/2 {
			c.command(en50221.DataLast, t.id)
		}
	}
	return len(c.unsent) > 0
}

// exchange sends a command and takes its response: the module never speaks first (A.4.1).
func (c *conversation) exchange(ctx context.Context, command en50221.TPDU) error {
	t := c.connection(command.Connection)
	if t == nil {
		return nil // it has been deleted since
	}
	if err := c.Device.Send(t.id, command.Bytes()); err != nil {
		return fmt.Errorf("writing to the module: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, c.host.options.Patience)
	defer cancel()
	id, raw, err := c.Device.Receive(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the module has not answered in %v", c.host.options.Patience)
	} else if err != nil {
		return fmt.Errorf("reading from the module: %w", err)
	}
	r, err := en50221.ParseResponse(raw)
	if err != nil {
		return err
	} else if id != t.id || r.Connection != t.id {
		return fmt.Errorf("the module answers on connection %d, not %d", r.Connection, t.id)
	}
	t.waiting, t.polled = r.Waiting, time.Now()
	if command.Tag == en50221.ConnectionDeleted {
		return c.delete(t)
	}
	return c.hear(t, r.TPDU)
}

func (c *conversation) hear(t *connection, r en50221.TPDU) error {
	if t.open == (r.Tag == en50221.ConnectionCreated) {
		return fmt.Errorf("transport object %#x is out of turn", r.Tag)
	}
	switch r.Tag {
	case en50221.Status:
	case en50221.ConnectionCreated:
		t.open = true
	case en50221.DeleteConnection:
		c.command(en50221.ConnectionDeleted, t.id)
	case en50221.RequestConnection:
		for id := uint8(1); id <= maxConnections; id++ {
			if c.connection(id) == nil {
				c.command(en50221.NewConnection, t.id, id)
				c.create(id)
				return nil
			}
		}
		const noneLeft = 1
		c.command(en50221.ConnectionError, t.id, noneLeft)
	case en50221.DataMore, en50221.DataLast:
		spdu, err := t.chain.Add(r.Data, r.Tag == en50221.DataLast)
		if len(spdu) > 0 {
			return c.hearSession(t.id, spdu)
		}
		return err
	default:
		return fmt.Errorf("transport object %#x is unknown", r.Tag)
	}
	return nil
}

func (c *conversation) delete(t *connection) error {
	for _, s := range c.sessions {
		if s.connection == t.id {
			c.close(s)
		}
	}
	if c.connections = slices.DeleteFunc(c.connections, func(other *connection) bool { return other == t }); len(c.connections) == 0 {
		return errors.New("the module has closed its last connection")
	}
	return nil
}
