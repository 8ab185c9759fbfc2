// Package testca is the messages of a conditional access system that exists only on the simulated
// air. It protects nothing: an ECM names its keys, and anyone can work them out.
package testca

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/csa"
)

// SystemID is its usual CA_system_id.
const SystemID = 0xfffe

// The table ids of ETR 289. An ECM's alternates as its content changes.
const (
	tableECM si.TableID = 0x80
	tableEMM si.TableID = 0x82
)

// mark begins each message, and ends in the format's version.
const mark = "TEST\x01"

// ErrForeign reports a sound section of some other system.
var ErrForeign = errors.New("not a message of the test system")

// Product is what can be subscribed to or bought.
type Product struct{ Operator, ID uint16 }

// ECM holds the keys of one crypto-period and the next, and says who may have them.
type ECM struct {
	Product    Product
	Component  uint16 // a PID with keys of its own, or 0
	Period     uint32 // even periods have the even key
	CISSA      bool
	PayPerView bool
	Age        uint8 // the least maturity level
}

// Words returns the control words of this period and the next, by parity: the even one, then the odd.
func (e ECM) Words() [2][]byte { return [2][]byte{e.word(e.Period + e.Period&1), e.word(e.Period | 1)} }

func (e ECM) word(period uint32) []byte {
	sum := sha256.Sum256(fmt.Append(nil, e.Product, e.Component, period))
	if e.CISSA {
		return sum[:csa.CISSAKeySize]
	}
	csa.SetChecksums((*[csa.CSA2KeySize]byte)(sum[:]))
	return sum[:csa.CSA2KeySize]
}

// Section writes the message.
func (e ECM) Section() []byte { return write(tableECM|si.TableID(e.Period&1), e) }

// ParseECM reads a whole section.
func ParseECM(section []byte) (ECM, error) { return read[ECM](section, tableECM, tableECM+1) }

// Right is what a card holds for a product.
type Right uint8

// The rights.
const (
	Granted Right = iota
	Withheld
	Expired
)

// EMM tells every card its right to a product.
type EMM struct {
	Product    Product
	Right      Right
	PayPerView bool
}

// Section writes the message.
func (e EMM) Section() []byte { return write(tableEMM, e) }

// ParseEMM reads a whole section.
func ParseEMM(section []byte) (EMM, error) { return read[EMM](section, tableEMM, tableEMM) }

// write gives the long form, for its CRC.
func write[M ECM | EMM](table si.TableID, m M) []byte {
	body, _ := binary.Append([]byte(mark), binary.BigEndian, m) // both have a fixed size
	section, _ := si.Section{Table: table, Long: true, Body: body}.Bytes()
	return section
}

func read[M ECM | EMM](raw []byte, first, last si.TableID) (m M, err error) {
	s, err := si.ParseSection(raw)
	if err != nil {
		return m, err
	}
	if s.Table < first || s.Table > last || len(s.Body) != len(mark)+binary.Size(m) || string(s.Body[:len(mark)]) != mark {
		return m, ErrForeign
	}
	_, err = binary.Decode(s.Body[len(mark):], binary.BigEndian, &m)
	return m, err
}
