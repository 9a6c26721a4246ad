//go:build purego || !amd64

package fieldscan

func scan(found []int32, text []byte, at int, a, b byte) (next, count int) {
	return scanPortable(found, text, at, a, b)
}

func convert(values []float64, text []byte, at []int32, mark byte) {
	convertPortable(values, text, at, mark)
}
