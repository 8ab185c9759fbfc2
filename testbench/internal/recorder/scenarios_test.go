package recorder

import "testing"

func TestGE101GE103ScrambledEvent(t *testing.T)  { t.Parallel(); GE101GE103ScrambledEvent(t) }
func TestGE106TimeShift(t *testing.T)            { t.Parallel(); GE106TimeShift(t) }
func TestGE107F10EveryComponent(t *testing.T)    { t.Parallel(); GE107F10EveryComponent(t) }
func TestGE108TracksInPlayback(t *testing.T)     { t.Parallel(); GE108TracksInPlayback(t) }
func TestGE109PauseAndWind(t *testing.T)         { t.Parallel(); GE109PauseAndWind(t) }
func TestGE110DeleteAndFormat(t *testing.T)      { t.Parallel(); GE110DeleteAndFormat(t) }
func TestDK26AccurateRecording(t *testing.T)     { t.Parallel(); DK26AccurateRecording(t) }
func TestDK38SeriesByID(t *testing.T)            { t.Parallel(); DK38SeriesByID(t) }
func TestGE104ThreeWaysAndPriority(t *testing.T) { t.Parallel(); GE104ThreeWaysAndPriority(t) }
func TestGE105OverlapIsTold(t *testing.T)        { t.Parallel(); GE105OverlapIsTold(t) }
