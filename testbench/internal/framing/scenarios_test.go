package framing

import "testing"

func TestGE032ChangesOfL1(t *testing.T)       { GE032ChangesOfL1(t) }
func TestGE036FullDeinterleaver(t *testing.T) { GE036FullDeinterleaver(t) }
func TestGE040Guards32K(t *testing.T)         { GE040Guards32K(t) }
func TestGE041Codings(t *testing.T)           { GE041Codings(t) }
func TestGE043ToneReservation(t *testing.T)   { GE043ToneReservation(t) }
func TestGE044InputModes(t *testing.T)        { GE044InputModes(t) }
func TestGE045NinePLPs(t *testing.T)          { GE045NinePLPs(t) }
func TestGE046CommonSI(t *testing.T)          { GE046CommonSI(t) }
func TestGE047TestModes(t *testing.T)         { GE047TestModes(t) }
func TestF06LostBasebandFrame(t *testing.T)   { F06LostBasebandFrame(t) }
func TestF15SeveralPLPsOnTheAir(t *testing.T) { F15SeveralPLPsOnTheAir(t) }
