// Package soak runs the box for a simulated day, and the board's link for a billion cycles of
// faults, and requires that the work is right and that nothing leaks. Its tests are short unless
// their flags say otherwise: see docs/soak.md.
//
// Both run on the clock of testing/synctest, on which work takes no time and waiting costs
// nothing, so every time-out and rhythm is that of a real box.
package soak
