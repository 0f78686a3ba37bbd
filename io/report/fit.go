package report

import "xicov/io/result"

func fitTable(*result.File) []column { return nil }

func (s *subject) fitFigures() []figure { return nil }
