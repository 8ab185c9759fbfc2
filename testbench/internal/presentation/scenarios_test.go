package presentation

import "testing"

func TestDK10AudioLabels(t *testing.T)           { DK10AudioLabels(t) }
func TestDK11DolbyDigital(t *testing.T)          { DK11DolbyDigital(t) }
func TestDK49BothKindsOfSubtitle(t *testing.T)   { DK49BothKindsOfSubtitle(t) }
func TestDK50DVBBeforeTeletext(t *testing.T)     { DK50DVBBeforeTeletext(t) }
func TestDK51GE086SubtitleLanguage(t *testing.T) { DK51GE086SubtitleLanguage(t) }
func TestF10RegionalWindow(t *testing.T)         { F10RegionalWindow(t) }
func TestF11ClockWrap(t *testing.T)              { F11ClockWrap(t) }
func TestF25BrowserCodecs(t *testing.T)          { F25BrowserCodecs(t) }
func TestGE003TimeSharedService(t *testing.T)    { GE003TimeSharedService(t) }
func TestGE005OutputFormat(t *testing.T)         { GE005OutputFormat(t) }
func TestGE006AspectRatio(t *testing.T)          { GE006AspectRatio(t) }
func TestGE009GE010DownConversion(t *testing.T)  { GE009GE010DownConversion(t) }
func TestGE011DefaultMode(t *testing.T)          { GE011DefaultMode(t) }
func TestGE012Overrides(t *testing.T)            { GE012Overrides(t) }
func TestGE016AudioRoutes(t *testing.T)          { GE016AudioRoutes(t) }
func TestGE017Volume(t *testing.T)               { GE017Volume(t) }
func TestGE020AudioDelay(t *testing.T)           { GE020AudioDelay(t) }
func TestGE087AudioLanguage(t *testing.T)        { GE087AudioLanguage(t) }
func TestGE088AudioRanking(t *testing.T)         { GE088AudioRanking(t) }
func TestGE089AudioByHand(t *testing.T)          { GE089AudioByHand(t) }
func TestGE093SubtitleTiming(t *testing.T)       { GE093SubtitleTiming(t) }
func TestGE094AncillaryPages(t *testing.T)       { GE094AncillaryPages(t) }
func TestGE095DisplayDefinition(t *testing.T)    { GE095DisplayDefinition(t) }
func TestGE096RegionsAndObjects(t *testing.T)    { GE096RegionsAndObjects(t) }
func TestGE097Colours(t *testing.T)              { GE097Colours(t) }
func TestGE098Transparency(t *testing.T)         { GE098Transparency(t) }
