package rtl

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// Port is one port of a module, and its place in a Go struct.
//
// A field's path gives the name: In.Valid of an input struct is in_valid_i. An embedded struct
// adds nothing to it. A field is a bool, an integer, or an array of them, which is packed with
// element 0 lowest. The tag `bits:"6"` narrows an element, `port:"name"` renames the field, and
// `port:",clock"` marks a bool that is true in the steps in which that clock rises.
type Port struct {
	Name string
	// Bits is the width of each of the Count elements.
	Bits, Count   int
	Signed, Clock bool
	// Offset is the place of the first element in the struct, and Size the bytes that each takes.
	Offset, Size int
	// Guard is the offset of the Valid field of the stream whose payload this is, or -1.
	Guard int
}

// Width returns the number of bits in the port.
func (p *Port) Width() int { return p.Bits * p.Count }

// AppendBits appends the port's value in binary, given the memory of its struct.
func (p *Port) AppendBits(dst, memory []byte) []byte {
	for i := p.Count - 1; i >= 0; i-- {
		element := memory[p.Offset+i*p.Size:]
		for bit := p.Bits - 1; bit >= 0; bit-- {
			dst = append(dst, '0'+element[bit/8]>>(bit%8)&1)
		}
	}
	return dst
}

// Memory returns the part of its struct's memory that holds the port.
func (p *Port) Memory(memory []byte) []byte { return memory[p.Offset:][:p.Size*p.Count] }

// Ports lists the ports that struct T stands for, with suffix after each name.
// It panics if a field cannot be a port.
func Ports[T any](suffix string) []Port {
	return appendPorts(nil, reflect.TypeFor[T](), "", suffix, 0, -1)
}

func appendPorts(ports []Port, t reflect.Type, prefix, suffix string, offset, guard int) []Port {
	for field := range t.Fields() {
		name, option, _ := strings.Cut(field.Tag.Get("port"), ",")
		if name == "" {
			name = snakeCase(field.Name)
		}
		at, guard := offset+int(field.Offset), guard
		if valid, ok := t.FieldByName("Valid"); ok && len(valid.Index) == 1 && field.Name != "Valid" && prefix != "" {
			guard = offset + int(valid.Offset)
		}
		switch {
		case field.Type.Kind() != reflect.Struct:
			port := Port{Name: prefix + name + suffix, Clock: option == "clock", Offset: at, Guard: guard}
			port.setShape(field)
			ports = append(ports, port)
		case field.Anonymous:
			ports = appendPorts(ports, field.Type, prefix, suffix, at, guard)
		default:
			ports = appendPorts(ports, field.Type, prefix+name+"_", suffix, at, guard)
		}
	}
	return ports
}

func (p *Port) setShape(field reflect.StructField) {
	element := field.Type
	for p.Count = 1; element.Kind() == reflect.Array; element = element.Elem() {
		p.Count *= element.Len()
	}
	p.Size = int(element.Size())
	switch element.Kind() {
	case reflect.Bool:
		p.Bits = 1
	case reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		p.Bits, p.Signed = element.Bits(), true
	case reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		p.Bits = element.Bits()
	default:
		panic(fmt.Sprintf("port %s: type %v has no fixed width", p.Name, element))
	}
	if tag, ok := field.Tag.Lookup("bits"); ok {
		bits, err := strconv.Atoi(tag)
		if err != nil || bits < 1 || bits > p.Bits {
			panic(fmt.Sprintf("port %s: %q bits do not fit %v", p.Name, tag, element))
		}
		p.Bits = bits
	}
}

// A word begins at a capital that follows a small letter, or that ends a run of capitals.
var wordBreak = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

func snakeCase(name string) string {
	return strings.ToLower(wordBreak.ReplaceAllString(name, "${1}${3}_${2}${4}"))
}
