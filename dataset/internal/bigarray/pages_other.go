//go:build !linux

package bigarray

const hasHugePages = false

func preferHugePages([]byte) {}

func releasePages([]byte) {}
