//go:build !linux

package render

func adviseHugePages[T any]([]T) {}
