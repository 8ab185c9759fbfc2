package main

import (
	"fmt"
	"maps"
	"slices"
)

type object = map[string]any

// registerPorts puts a flip-flop on every port of a Yosys netlist but its clock. nextpnr times
// no path from or to a pin, so without them a core's first and last logic would go unjudged.
func registerPorts(netlist object, top string) {
	module := netlist["modules"].(object)[top].(object)
	ports, cells, names := module["ports"].(object), module["cells"].(object), module["netnames"].(object)
	bits := func(wire any) []any { return wire.(object)["bits"].([]any) }
	clock, net := bits(ports["clk_i"]), 0.0
	for _, wire := range names {
		for _, bit := range bits(wire) {
			if number, ok := bit.(float64); ok {
				net = max(net, number)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(ports)) {
		if name == "clk_i" {
			continue
		}
		pins := bits(ports[name])
		for i, inner := range pins {
			net++
			pins[i] = net
			d, q := inner, pins[i]
			if ports[name].(object)["direction"] == "input" {
				d, q = q, d
			}
			cells[fmt.Sprintf("%s_%d_register", name, i)] = object{
				"type":            "TRELLIS_FF",
				"parameters":      object{"CEMUX": "1 ", "CLKMUX": "CLK", "GSR": "DISABLED", "LSRMUX": "LSR", "REGSET": "RESET"},
				"port_directions": object{"CLK": "input", "DI": "input", "LSR": "input", "Q": "output"},
				"connections":     object{"CLK": clock, "DI": []any{d}, "LSR": []any{"0"}, "Q": []any{q}},
			}
		}
		names[name+"_inner"], names[name] = names[name], object{"bits": pins}
	}
}
