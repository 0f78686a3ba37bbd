package suite

import (
	"cmp"
	"context"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
)

// identify lists the mocks and their files, and gives each its key.
func (r *Roster) identify(ctx context.Context, c comm.Comm) error {
	var listing []byte
	var err error
	if c.Rank() == 0 { // one rank's view of a folder that may be changing
		listing, err = r.list()
	}
	if err := comm.Agree(c, err); err != nil {
		return err
	}
	d := checkpoint.NewDecoder(comm.Broadcast(c, 0, listing))
	r.common = decodeInputs(d)
	for range d.Len(1) {
		r.mocks = append(r.mocks, entry{id: d.Text(), inputs: decodeInputs(d), problem: d.Text()})
	}
	tables := inputs{unread(measure.Tables(r.run))}
	all := []inputs{tables, r.common}
	for _, mock := range r.mocks {
		all = append(all, mock.inputs)
	}
	if err := fingerprint(ctx, c, r.store, all); err != nil {
		return err
	}
	if problem := cmp.Or(tables.problem(), r.common.problem()); problem != "" {
		return fault.Inputf("%s", problem)
	}
	r.base = checkpoint.NewKey(countSettings(r.run), tables.content(everySource).String(), r.common.content(everySource).String())
	for i := range r.mocks {
		mock := &r.mocks[i]
		mock.problem = cmp.Or(mock.problem, mock.inputs.problem())
		// The id seeds the mock's draws.
		mock.key = checkpoint.NewKey(mockPayload, r.base.String(), mock.id, mock.content(everySource).String())
	}
	return nil
}

// list encodes the files of the common randoms, and then those of each mock.
func (r *Roster) list() ([]byte, error) {
	ids := measure.IDs(r.run)
	if pattern := strings.Join(config.Strings(r.run.Data.Path), ", "); len(ids) == 0 {
		return nil, fault.Inputf("data.path: no file matches %s", pattern)
	} else if len(ids) == 1 {
		return nil, fault.Inputf("data.path: only mock %s matches %s, and a covariance needs at least 2; for one catalogue use `xicov xi`", ids[0], pattern)
	}
	chosen, unmatched := r.run.Suite.Choose(ids)
	if len(chosen) < 2 {
		return nil, tooFewChosen(chosen, ids)
	}
	if ids = chosen; unmatched != nil { // a mock that is excluded may well have been removed since
		r.log.Warnf("suite.mocks or suite.exclude names %q, but there is no such mock", unmatched)
	}
	var e checkpoint.Encoder
	var folders measure.Folders
	if err := encodeInputs(&e, &folders, measure.Sources(r.run, measure.All&^r.own), ""); err != nil {
		return nil, err
	}
	sources := measure.Sources(r.run, r.own)
	e.Int(int64(len(ids)))
	for _, id := range ids {
		e.Text(id)
		problem := ""
		if err := encodeInputs(&e, &folders, sources, id); err != nil {
			problem = err.Error()
		}
		e.Text(problem)
	}
	return e.Bytes(), nil
}

// encodeInputs encodes a list for every source, even if it returns an error.
func encodeInputs(e *checkpoint.Encoder, folders *measure.Folders, sources []measure.Source, id string) (first error) {
	e.Int(int64(len(sources)))
	for _, source := range sources {
		files, err := folders.Files(source, id)
		encodeTexts(e, files)
		first = cmp.Or(first, err)
	}
	return first
}

func decodeInputs(d *checkpoint.Decoder) (in inputs) {
	for range d.Len(1) {
		in = append(in, unread(decodeTexts(d)))
	}
	return in
}

func unread(paths []string) []checkpoint.Fingerprint {
	files := make([]checkpoint.Fingerprint, len(paths))
	for i, path := range paths {
		files[i].Path = path
	}
	return files
}

// fingerprint fills in every file of all, reading each path at most once.
func fingerprint(ctx context.Context, c comm.Comm, store *checkpoint.Store, all []inputs) error {
	eachFile := func(visit func(*checkpoint.Fingerprint)) {
		for _, in := range all {
			for _, files := range in {
				for i := range files {
					visit(&files[i])
				}
			}
		}
	}
	var paths []string
	places := map[string]int{}
	eachFile(func(file *checkpoint.Fingerprint) {
		if _, listed := places[file.Path]; !listed {
			places[file.Path], paths = len(paths), append(paths, file.Path)
		}
	})
	prints, err := store.Fingerprints(ctx, c, paths)
	if err == nil {
		eachFile(func(file *checkpoint.Fingerprint) { *file = prints[places[file.Path]] })
	}
	return err
}
