package catalog

import "xicov/io/internal/fits"

// FITSVersion returns the version of the cfitsio in use.
func FITSVersion() string { return fits.Version() }
