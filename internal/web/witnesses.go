package web

import (
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
)

type witnessesPage struct {
	app.Panel
	Creators []app.Party
	// Own is this directory's witness key, once it has been asked for.
	Own   string
	Names []string
}

func (s *Wallet) witnesses(v *visit) error { return s.showWitnesses(v, witnessesPage{}) }

func (s *Wallet) showWitnesses(v *visit, page witnessesPage) error {
	terms, err := s.app.Terms()
	if err != nil {
		return err
	}
	names, err := s.app.Names()
	if err != nil {
		return err
	}
	for _, id := range terms.Current().Creators {
		page.Creators = append(page.Creators, names.Party(id))
	}
	if page.Panel, err = s.app.Witnesses(); err != nil {
		return err
	}
	if page.Names, err = s.payees(v); err != nil {
		return err
	}
	return v.show("witnesses", page)
}

func (s *Wallet) witnessKey(v *visit) error {
	key, err := operator.WitnessID(v.ctx, s.app, operator.WitnessIDRequest{})
	if err != nil {
		return s.witnesses(v.refused(err))
	}
	return s.showWitnesses(v, witnessesPage{Own: key.ID.String()})
}

// amend makes one change of office. It never forces one: that takes the command line.
func (s *Wallet) amend(v *visit) error {
	req, who := operator.AmendRequest{As: v.As}, []string{v.field("to")}
	switch v.field("kind") {
	case "creator":
		if req.AddCreators = who; v.field("leave") != "" && v.Account != nil {
			req.RemoveCreators = []string{v.Account.ID.String()}
		}
	case "witness":
		req.AddWitnesses = who
	case "remove_creator":
		req.RemoveCreators = who
	case "remove_witness":
		req.RemoveWitnesses = who
	}
	res, err := operator.Amend(v.ctx, s.app, req)
	if err != nil {
		return s.witnesses(v.refusedAt("to", err))
	}
	return v.settled(res.Outcome, "/witnesses", "done", "amended")
}
