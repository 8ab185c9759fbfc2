// Package browser judges the navigator by a real browser. It needs the build tag judge, and chromium on PATH.
package browser
