package applications

import "testing"

func TestDK12FindsApplicationAndCarousel(t *testing.T) { DK12FindsApplicationAndCarousel(t) }
func TestGE059GE099LifeCycle(t *testing.T)             { GE059GE099LifeCycle(t) }
