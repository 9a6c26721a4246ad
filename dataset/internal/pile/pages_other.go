//go:build !linux

package pile

func preferHugePages([]byte) {}

func releasePages([]byte) {}
