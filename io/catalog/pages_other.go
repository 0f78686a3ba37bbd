//go:build !linux

package catalog

func preferHugePages[T any]([]T) {}
