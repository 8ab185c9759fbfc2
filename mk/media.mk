# Picture, sound and subtitles, judged by ffmpeg and by real broadcasts. The browser's tests are in navigator.mk.

CHECKS           += check-media
REFERENCE_CHECKS += check-media-captures
BENCHES          += bench-media

.PHONY: check-media check-media-captures bench-media

check-media: ## judge the test card, the repackaging, subtitles and teletext by ffmpeg and libzvbi
	go test -tags judge -run 'FFmpeg|ZVBI|Repackaging|Conversion|OpenGroups' ./testbench/internal/presentation

check-media-captures: ## decode real broadcasts beside ffmpeg; needs AERIAL_REFERENCE
	go test -tags judge,reference -count=1 -run '^TestCapture' ./testbench/internal/presentation

bench-media: ## repackaging for a browser; needs AERIAL_REFERENCE
	go test -tags judge,reference -run '^$$' -bench Repackage ./testbench/internal/presentation
