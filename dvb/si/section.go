// Package si reads and writes the tables of a broadcast: MPEG's programme specific information
// (ISO/IEC 13818-1, clause 2.4.4) and DVB's service information (EN 300 468).
//
// [ParseSection] checks a section, and a function such as [ParseSDT] reads the part of a table
// that it holds. Results share the section's memory, and whole entries are returned even with an
// error. A table's Sections method writes it, in as many sections as it takes.
//
// Descriptors stay raw, so that unknown ones pass through; [Find] and [Each] read the known ones,
// and [Loop] writes them. Text stays a [text.Field], since its default table is the caller's choice.
package si

import (
	"encoding/binary"
	"fmt"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/crc"
)

// The PIDs that the standards fix. The BAT shares the SDT's, and the TOT the TDT's.
const (
	PIDPAT = 0x00
	PIDCAT = 0x01
	PIDNIT = 0x10
	PIDSDT = 0x11
	PIDEIT = 0x12
	PIDTDT = 0x14
)

// TableID says which table a section belongs to.
type TableID uint8

// The tables (EN 300 468, table 2). Each kind of schedule has sixteen ids.
const (
	TablePAT            TableID = 0x00
	TableCAT            TableID = 0x01
	TablePMT            TableID = 0x02
	TableNITActual      TableID = 0x40
	TableNITOther       TableID = 0x41
	TableSDTActual      TableID = 0x42
	TableSDTOther       TableID = 0x46
	TableBAT            TableID = 0x4a
	TablePresentActual  TableID = 0x4e
	TablePresentOther   TableID = 0x4f
	TableScheduleActual TableID = 0x50
	TableScheduleOther  TableID = 0x60
	TableTDT            TableID = 0x70
	TableTOT            TableID = 0x73

	tableStuffing TableID = 0x72
)

// IsEIT says whether the table holds events.
func (t TableID) IsEIT() bool { return t >= TablePresentActual && t < TableTDT }

// IsPresentFollowing says whether the table is an EIT of present and following events.
func (t TableID) IsPresentFollowing() bool { return t == TablePresentActual || t == TablePresentOther }

// long says whether the standards give the table the long header.
func (t TableID) long() bool {
	return t <= TablePMT || t >= TableNITActual && t < TableTDT || t == TableAIT
}

const (
	longHeader  = 8
	crcSize     = 4
	maxShort    = 1024 // bytes in a section of any table here but the EIT and the UNT
	maxSections = 256
)

// Section is the frame around a part of a table.
type Section struct {
	Table TableID
	Long  bool // the fields up to Last are there, and a CRC

	Extension    uint16 // what it identifies depends on the table
	Version      uint8
	Next         bool // not yet in force
	Number, Last uint8

	Body []byte // between header and CRC
}

func (s *Section) code(c *coder) {
	field(c, 8, &s.Table)
	c.flag(&s.Long)
	dvb, current := s.Table >= TableNITActual, !s.Next // this bit is 0 in MPEG's tables
	c.flag(&dvb)
	c.reserved(2)
	c.sized(12, func() {
		if s.Long {
			field(c, 16, &s.Extension)
			c.reserved(2)
			field(c, 5, &s.Version)
			c.flag(&current)
			set(c, &s.Next, !current)
			field(c, 8, &s.Number)
			field(c, 8, &s.Last)
		}
		rest(c, &s.Body)
		if c.writing && s.hasCRC() {
			c.bits(8*crcSize, 0)
		}
	})
}

func (s *Section) hasCRC() bool { return s.Long || s.Table == TableTOT }

// ParseSection reads the section that begins p, and checks its CRC if it has one.
func ParseSection(p []byte) (Section, error) {
	var s Section
	c := coder{buf: p}
	if len(p) > 1 && TableID(p[0]) == tableStuffing { // its syntax indicator may have any value
		return Section{Table: tableStuffing}, nil
	}
	switch s.code(&c); {
	case c.err != nil:
	case s.Table.long() && !s.Long: // one wrong bit must not turn the check off
		c.fail(ErrCRC)
	case !s.hasCRC():
	case len(s.Body) < crcSize:
		c.fail(ErrTruncated)
	case crc.MPEG(p[:c.at/8]) != 0:
		c.fail(ErrCRC)
	default:
		s.Body = s.Body[:len(s.Body)-crcSize]
	}
	if c.err != nil {
		return Section{}, s.Table.wrap(c.err)
	}
	return s, nil
}

// Bytes returns the section as it is sent.
func (s Section) Bytes() ([]byte, error) {
	c := coder{writing: true}
	if s.code(&c); len(c.buf) > ts.MaxSection {
		c.err = tooLong(len(c.buf), ts.MaxSection)
	}
	if c.err != nil {
		return nil, s.Table.wrap(c.err)
	}
	if end := len(c.buf) - crcSize; s.hasCRC() {
		binary.BigEndian.PutUint32(c.buf[end:], crc.MPEG(c.buf[:end]))
	}
	return c.buf, nil
}

func tooLong(size, limit int) error {
	return fmt.Errorf("a section of %d bytes, limit %d: %w", size, limit, ErrRange)
}

func (t TableID) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("table 0x%02X: %w", uint8(t), err)
}

// read runs a table's syntax over the body, if the section is of that table.
func (s Section) read(isTable bool, syntax func(*coder)) error {
	if !isTable {
		return s.Table.wrap(ErrWrongKind)
	}
	c := coder{buf: s.Body}
	syntax(&c)
	return s.Table.wrap(c.err)
}

// write returns the one section that has this header and the body that syntax writes.
func (s Section) write(syntax func(*coder)) ([][]byte, error) {
	c := coder{writing: true}
	if syntax(&c); c.err != nil {
		return nil, s.Table.wrap(c.err)
	}
	s.Long, s.Body = s.Table.long(), c.buf
	p, err := s.Bytes()
	if err != nil {
		return nil, err
	}
	if len(p) > maxShort && !s.Table.IsEIT() && s.Table != TableUNT {
		return nil, s.Table.wrap(tooLong(len(p), maxShort))
	}
	return [][]byte{p}, nil
}

// writeSplit shares n entries among as few sections as hold them. Part writes a body with
// entries i to j-1.
func (s Section) writeSplit(n int, part func(c *coder, i, j int)) ([][]byte, error) {
	size := func(i, j int) int {
		c := coder{writing: true}
		part(&c, i, j)
		return len(c.buf)
	}
	starts, used := []int{0}, size(0, 0)
	for i := range n {
		entry := size(i, i+1) - size(i, i)
		if used += entry; longHeader+used+crcSize > maxShort && used > size(n, n)+entry {
			starts, used = append(starts, i), size(i, i+1)
		}
	}
	if len(starts) > maxSections {
		return nil, s.Table.wrap(fmt.Errorf("%d sections, limit %d: %w", len(starts), maxSections, ErrRange))
	}
	var all [][]byte
	s.Last, starts = uint8(len(starts)-1), append(starts, n)
	for k := range int(s.Last) + 1 {
		s.Number = uint8(k)
		one, err := s.write(func(c *coder) { part(c, starts[k], starts[k+1]) })
		if err != nil {
			return nil, err
		}
		all = append(all, one...)
	}
	return all, nil
}
