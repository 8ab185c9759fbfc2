// Package streams tests the transport stream formats across rooms: the head-end against the
// analyser, both against ffmpeg, the character tables against iconv, and all against real captures.
package streams
