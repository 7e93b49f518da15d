package web

import (
	"slices"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/spelling"
)

// sought reports whether any of the texts has what the visitor is searching for.
func (v *visit) sought(texts ...string) bool {
	search := spelling.Plain(v.field("q"))
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(spelling.Plain(text), search) })
}

func (s *Wallet) contacts(v *visit) error {
	res, err := owner.Contacts(v.ctx, s.app, owner.ContactsRequest{})
	if err != nil {
		return err
	}
	if search := v.field("q"); search != "" {
		byID := strings.HasPrefix(strings.ToLower(search), "tly1")
		res.Contacts = slices.DeleteFunc(res.Contacts, func(c app.Contact) bool {
			return !v.sought(c.Name) && (!byID || !v.sought(c.ID.String()))
		})
	}
	return v.show("contacts", paged(v, res.Contacts, pageRows))
}

func (s *Wallet) addContact(v *visit) error {
	id := v.id("id")
	name, err := v.name()
	if app.LooksLikeID(v.field("name")) && !app.LooksLikeID(id) {
		err = refuse("name", "problem.swapped")
	} else if err == nil {
		_, err = owner.AddContact(v.ctx, s.app, owner.AddContactRequest{Name: name, ID: id})
	}
	if err != nil {
		return s.contacts(v.refused(err))
	}
	return v.redirect("/contacts", "done", "contact")
}

func (s *Wallet) removeContact(v *visit) error {
	_, err := owner.RemoveContact(v.ctx, s.app, owner.RemoveContactRequest{Name: v.field("contact")})
	if err != nil && app.CodeOf(err) != app.CodeUnknownName { // else it is gone already
		return s.contacts(v.refused(err))
	}
	return v.redirect("/contacts", "done", "contact_removed")
}

func (s *Wallet) peers(v *visit) error {
	res, err := operator.Peers(v.ctx, s.app, operator.PeersRequest{})
	if err != nil {
		return err
	}
	res.Peers = slices.DeleteFunc(res.Peers, func(p operator.Peer) bool { return !v.sought(p.Label, p.ID.String()) })
	// By name, so that the rows stay still while the page updates.
	slices.SortFunc(res.Peers, func(a, b operator.Peer) int {
		return strings.Compare(strings.ToLower(a.Label)+a.ID.String(), strings.ToLower(b.Label)+b.ID.String())
	})
	return v.show("peers", paged(v, res.Peers, pageRows))
}

func (s *Wallet) invite(v *visit) error {
	req, err := v.inviteRequest()
	if err != nil {
		return s.peers(v.refused(err))
	}
	res, err := operator.Invite(v.ctx, s.app, req)
	if err != nil {
		return s.peers(v.refused(err))
	}
	return v.showInvite(invitePage{Invitation: res})
}

func (s *Wallet) removePeer(v *visit) error {
	if _, err := operator.RemovePeer(v.ctx, s.app, operator.RemovePeerRequest{Peer: v.field("peer")}); err != nil {
		return s.peers(v.refused(err))
	}
	return v.redirect("/peers", "done", "peer_removed")
}
