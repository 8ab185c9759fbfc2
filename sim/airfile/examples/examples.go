// Package examples holds the air files that come with Aerial. All their services are invented.
package examples

import _ "embed"

// Australia has the three overlaps of Free TV's Operational Practice 41, table 2.
//
//go:embed australia.toml
var Australia string

// YouSee is a cable network that keeps YouSee's rules.
//
//go:embed yousee.toml
var YouSee string

// Georgia has ten DVB-T2 multiplexes, three regional channel lists, and a foreign network.
//
//go:embed georgia.toml
var Georgia string
