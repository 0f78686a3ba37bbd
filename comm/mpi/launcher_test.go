package mpi

import "testing"

func TestDetectLaunch(t *testing.T) {
	for name, c := range map[string]struct {
		environment map[string]string
		want        launch
	}{
		"no launcher":           {nil, launch{}},
		"in the batch script":   {map[string]string{"SLURM_NTASKS": "4"}, launch{}},
		"srun":                  {map[string]string{"SLURM_STEP_NUM_TASKS": "4"}, launch{true, "SLURM_STEP_NUM_TASKS=4"}},
		"mpirun -n 1 in a step": {map[string]string{"OMPI_COMM_WORLD_SIZE": "1", "SLURM_STEP_NUM_TASKS": "2"}, launch{}},
		"hydra":                 {map[string]string{"PMI_SIZE": "2", "PMI_RANK": "0"}, launch{true, "PMI_SIZE=2"}},
		"only a rank is known":  {map[string]string{"PALS_RANKID": "3"}, launch{true, "PALS_RANKID=3"}},
		"its first rank":        {map[string]string{"PALS_RANKID": "0"}, launch{wantsMPI: true}},
		"forced":                {map[string]string{"XICOV_MPI": "1"}, launch{wantsMPI: true}},
	} {
		if got := detectLaunch(func(name string) string { return c.environment[name] }); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
