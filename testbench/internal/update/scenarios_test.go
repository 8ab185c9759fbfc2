package update

import "testing"

func TestDK39LinkageInNITOther(t *testing.T)          { DK39LinkageInNITOther(t) }
func TestDK40ChoosesTheStream(t *testing.T)           { DK40ChoosesTheStream(t) }
func TestDK41BothProfiles(t *testing.T)               { DK41BothProfiles(t) }
func TestDK42CarouselRates(t *testing.T)              { DK42CarouselRates(t) }
func TestDK43GE118ChecksUnasked(t *testing.T)         { DK43GE118ChecksUnasked(t) }
func TestDK44DK45DK46GE120AsksTheViewer(t *testing.T) { DK44DK45DK46GE120AsksTheViewer(t) }
func TestGE119GE122UpdateAndRestore(t *testing.T)     { GE119GE122UpdateAndRestore(t) }
func TestGE121IgnoresOthers(t *testing.T)             { GE121IgnoresOthers(t) }
func TestGE123FromAFile(t *testing.T)                 { GE123FromAFile(t) }
