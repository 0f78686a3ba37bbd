// Package catalog reads catalogues of points, and small numeric tables, from
// HDF5, FITS, text and NumPy files, and writes catalogues as HDF5. A file's
// format is told by its content.
//
// The ranks of a group read consecutive slabs: rank 0 the first rows, and so
// on. Lengths are in Mpc/h and angles in degrees; suspect values get an error
// or a warning and are never converted. Errors in a file or in a Spec have the
// status [fault.BadInput].
package catalog

import (
	"context"
	"fmt"

	"xicov/comm"
	"xicov/survey"
)

// Spec says where a catalogue is and how its rows become points. Coordinates,
// Weight, Select, Region and Extra are expressions of the file's columns.
type Spec struct {
	// Name is the catalogue's table in the run file, such as "data", for messages.
	Name string
	// Paths are the files, which are read in this order as one catalogue.
	Paths []string
	// Group is the HDF5 group or dataset, or the FITS extension, that holds the
	// columns. If it is empty they are looked for.
	Group string
	// Columns names the columns of a file that has no names.
	Columns []string

	// Exactly one of Position, Sky and SkyDistance is given. Position holds x, y
	// and z, or one expression of N x 3 columns. Sky holds RA, DEC and redshift.
	Position, Sky, SkyDistance []string
	// Distances converts the redshifts of Sky. Without it, or without a third
	// entry, the points lie on the unit sphere.
	Distances *survey.Distances
	// Box wraps the positions, if it is periodic.
	Box survey.Box

	// Weight fills Points.W, which stays nil if it is "" or "1".
	Weight string
	// Select is the condition for keeping a row; "" keeps all.
	Select string
	// Region fills Points.Region with whole numbers from 0.
	Region string
	// BitWeights are integer columns that fill Points.Bits, a word for each element.
	BitWeights []string
	// Extra fills Points.Extra.
	Extra []string
	// PartByFile fills Points.Part with the index of each point's file in Paths.
	PartByFile bool

	// Threads is the most goroutines that read a large slab; 0 means one.
	Threads int
}

// Catalog is one rank's points, and facts about the whole that all ranks share.
type Catalog struct {
	// Points are in the order of Row, which counts from 0 through all the files.
	// A rank without points has the same columns as the others, empty.
	Points *survey.Points
	// Rows and Kept count the rows of all ranks before and after the selection.
	Rows, Kept int64
	// Warnings name what suggests wrong units.
	Warnings []string
}

// Read reads this rank's slab of a catalogue. It is collective, and all ranks
// return the same error. A catalogue in which no row is kept is an error.
func Read(ctx context.Context, c comm.Comm, spec Spec) (*Catalog, error) {
	return ReadSlab(ctx, spec, c.Rank(), c.Size()).Finish(c)
}

// key returns the name of a key in the run file.
func (s *Spec) key(name string) string {
	if s.Name == "" {
		return name
	}
	return s.Name + "." + name
}

// files names the catalogue in a message.
func (s *Spec) files() string {
	if len(s.Paths) == 1 {
		return s.Paths[0]
	}
	return fmt.Sprintf("%s to %s (%d files)", s.Paths[0], s.Paths[len(s.Paths)-1], len(s.Paths))
}
