//go:build !linux

package kernel

// PreferHugePages does nothing on this system.
func PreferHugePages() {}

func adviseHugePages([]float64) {}

func yieldCore() {}
