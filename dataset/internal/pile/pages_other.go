//go:build !linux

package pile

const hasHugePages = false

func preferHugePages([]byte) {}

func releasePages([]byte) {}
