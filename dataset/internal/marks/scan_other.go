//go:build !amd64

package marks

func scan(found []int32, text []byte, at int, separator byte) (next, count int) {
	return scanPortable(found, text, at, separator)
}
