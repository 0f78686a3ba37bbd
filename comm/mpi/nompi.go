//go:build nompi

package mpi

// Library names the MPI that the program was built with, or is empty if there is none.
func Library() string { return "" }

// SlurmPlugin returns the value of srun's --mpi that suits the library, or ""
// if the site's default is the best guess.
func SlurmPlugin() string { return "" }

func connect() (*World, error) { return alone(), nil }

func launchAdvice() string {
	return "this xicov was built without MPI (tag nompi); run it once, without srun or mpirun, and use --threads, or build it with MPI"
}
