package applications

import "testing"

func TestDK12FindsApplicationAndCarousel(t *testing.T)   { DK12FindsApplicationAndCarousel(t) }
func TestGE059LifeCycle(t *testing.T)                    { GE059LifeCycle(t) }
func TestGE099SubtitlesBesideAnApplication(t *testing.T) { GE099SubtitlesBesideAnApplication(t) }
