package hdf5

import "fmt"

// ReadRow returns one row of a dataset.
func ReadRow[T Value](d *Dataset, row int) ([]T, error) {
	if len(d.Shape) == 0 {
		return nil, fmt.Errorf("%s: %s: is one value, which has no rows", d.file.name, d.path)
	}
	values, err := allocate[T](d.Shape[1:])
	if err != nil {
		return nil, fmt.Errorf("%s: %s: %w", d.file.name, d.path, err)
	}
	return values, ReadRows(d, row, values)
}
