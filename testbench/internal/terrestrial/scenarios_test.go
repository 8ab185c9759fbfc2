package terrestrial

import "testing"

func TestGE031ChangeOfModulation(t *testing.T) { GE031ChangeOfModulation(t) }
func TestF02MirroredSpectrum(t *testing.T)     { F02MirroredSpectrum(t) }
func TestF03DroppedSamples(t *testing.T)       { F03DroppedSamples(t) }
func TestF04CheapCrystal(t *testing.T)         { F04CheapCrystal(t) }
func TestF05NothingToReceive(t *testing.T)     { F05NothingToReceive(t) }
