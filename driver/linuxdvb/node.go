package linuxdvb

import (
	"encoding/binary"
	"unsafe"
)

// node is an open file of /dev/dvb.
type node interface {
	control(request uintptr, argument unsafe.Pointer) error
	// set is for a request whose argument is a number.
	set(request uintptr, value int) error
	// read does not wait. It returns errOverflow once after the kernel has emptied a full buffer.
	read(p []byte) (int, error)
	close() error
}

func newProperty(command, value uint32) property {
	p := property{command: command}
	binary.NativeEndian.PutUint32(p.value[:], value)
	return p
}

func (p *property) number() uint32 { return binary.NativeEndian.Uint32(p.value[:]) }

func (p *property) list() []byte {
	return p.value[:min(binary.NativeEndian.Uint32(p.value[listLengthAt:]), listLengthAt)]
}

// statistic returns that of the whole signal, with a scale of 0 if the driver has none.
func (p *property) statistic() (scale byte, value int64) {
	if layers := p.value[0]; layers == 0 {
		return 0, 0
	}
	return p.value[statScaleAt], int64(binary.NativeEndian.Uint64(p.value[statValueAt:]))
}

func exchange(n node, request uintptr, list []property) error {
	return n.control(request, unsafe.Pointer(&properties{count: uint32(len(list)), first: &list[0]}))
}

// get returns properties by their commands.
func get(n node, commands ...uint32) (map[uint32]*property, error) {
	list, found := make([]property, len(commands)), map[uint32]*property{}
	for i, command := range commands {
		list[i].command, found[command] = command, &list[i]
	}
	return found, exchange(n, getProperties, list)
}
