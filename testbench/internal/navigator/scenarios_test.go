package navigator

import "testing"

func TestAU06HiddenIsNotKeyed(t *testing.T)    { AU06HiddenIsNotKeyed(t) }
func TestAU12ViewerSettlesAClash(t *testing.T) { AU12ViewerSettlesAClash(t) }
func TestAU17Digits(t *testing.T)              { AU17Digits(t) }
func TestDK15NetworkName(t *testing.T)         { DK15NetworkName(t) }
func TestGE068RegionalList(t *testing.T)       { GE068RegionalList(t) }
func TestGE076HiddenIsKeyed(t *testing.T)      { GE076HiddenIsKeyed(t) }
func TestGE080BannerOnAChange(t *testing.T)    { GE080BannerOnAChange(t) }
func TestGE082Clock(t *testing.T)              { GE082Clock(t) }
func TestGE083Navigator(t *testing.T)          { GE083Navigator(t) }
func TestGE084MenuLanguages(t *testing.T)      { GE084MenuLanguages(t) }
func TestGE124Diagnostics(t *testing.T)        { GE124Diagnostics(t) }
