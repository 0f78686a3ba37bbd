package measure

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"xicov/config"
)

func TestFilesAndIDsComeInNaturalOrder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd [name]?")
	for _, name := range []string{"10/m+10.h5", "2/m+2.h5", "3/m+4.h5", "b/m+b.h5", ".7/m+.7.h5", "r_10", "r_9", "r_folder/x"} {
		if path := filepath.Join(dir, name); os.MkdirAll(filepath.Dir(path), 0o777) != nil || os.WriteFile(path, nil, 0o666) != nil {
			t.Fatal("cannot write", path)
		}
	}
	run, err := config.Parse(plainRun, config.JobSuite, []string{"data.path=" + dir + "/{id}/m+{id}.h5", "randoms.path=" + dir + "/r_*"})
	if err != nil {
		t.Fatal(err)
	}
	if ids := IDs(run); !slices.Equal(ids, []string{"2", "10", "b"}) {
		t.Errorf("ids %q", ids)
	}
	if files, err := filesOf(run, "2", All); err != nil || !slices.Equal(files, []string{dir + "/2/m+2.h5", dir + "/r_9", dir + "/r_10"}) {
		t.Errorf("files %q, %v", files, err)
	}
	run.Randoms.Path = append(run.Randoms.Path, config.Path(dir+"/r_9"))
	if _, err := filesOf(run, "2", All); err == nil {
		t.Error("a file that two paths match was accepted")
	}
}

func TestSettingsFollowWhatChangesCounts(t *testing.T) {
	settings := func(sets ...string) string {
		run, err := config.Parse(plainRun, config.JobXi, sets)
		if err != nil {
			t.Fatal(err)
		}
		return Settings(run)
	}
	for set, changes := range map[string]bool{
		"seed=2": true, "geometry.box=100": true, "bins.s=[0,15,31]": true, "bins.mean_separation=true": true, "data.select=a>0": true,
		"randoms.weight=w": true, "randoms.split=2": true, "randoms.split_above=15": true, "pairs.min_rp=1": true, "data.group=g": true,
		"data.path=elsewhere": false, "statistic.s=[0,30]": false, "statistic.estimator=natural": false, "covariance.ratio=3": false, "pairs.min_rp=0": false,
	} {
		if got := settings(set) != settings(); got != changes {
			t.Errorf("%s changes the settings: %t", set, got)
		}
	}
}

func filesOf(run *config.Run, id string, roles Role) (files []string, err error) {
	for _, s := range Sources(run, roles) {
		more, err := s.Files(id)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}
