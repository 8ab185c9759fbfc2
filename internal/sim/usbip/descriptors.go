package usbip

import (
	"encoding/binary"
	"unicode/utf16"

	"github.com/aerial/aerial/internal/driver/ftdi"
)

// release is the bcdDevice by which drivers tell an FT232H from FTDI's other chips.
const release = 0x0900

// Descriptor types (USB 2.0 table 9-5).
const (
	descriptorDevice        = 1
	descriptorConfiguration = 2
	descriptorString        = 3
	descriptorInterface     = 4
	descriptorEndpoint      = 5
	descriptorQualifier     = 6
)

const vendorClass = 0xff

// descriptor returns what GET_DESCRIPTOR asks for (USB 2.0 clause 9.6), or nil.
func (f FT232H) descriptor(kind, index uint8) []byte {
	const bulk, busPowered, controlPacket = 2, 0x80, 64
	switch kind {
	case descriptorDevice:
		return []byte{
			18, kind, 0x00, 0x02, 0, 0, 0, controlPacket,
			ftdi.Vendor & 0xff, ftdi.Vendor >> 8, ftdi.FT232H & 0xff, ftdi.FT232H >> 8, release & 0xff, release >> 8,
			1, 2, 3, 1, // three strings, one configuration
		}
	case descriptorQualifier:
		return []byte{10, kind, 0x00, 0x02, 0, 0, 0, controlPacket, 1, 0}
	case descriptorConfiguration:
		return []byte{
			9, kind, 9 + 9 + 7 + 7, 0, 1, 1, 0, busPowered, 90 / 2, // 90 mA
			9, descriptorInterface, 0, 0, 2, vendorClass, vendorClass, vendorClass, 2,
			7, descriptorEndpoint, ftdi.EndpointIn, bulk, ftdi.PacketSize & 0xff, ftdi.PacketSize >> 8, 0,
			7, descriptorEndpoint, ftdi.EndpointOut, bulk, ftdi.PacketSize & 0xff, ftdi.PacketSize >> 8, 0,
		}
	case descriptorString:
		// String 0 lists the languages: English.
		if texts := []string{"\u0409", "Aerial", "Simulated board", f.Serial}; int(index) < len(texts) {
			units := utf16.Encode([]rune(texts[index]))
			units = units[:min(len(units), (255-2)/2)]
			d, _ := binary.Append([]byte{byte(2 + 2*len(units)), kind}, binary.LittleEndian, units)
			return d
		}
	}
	return nil
}
