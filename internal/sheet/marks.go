package sheet

import (
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// What cells say of their rows: whether the payment was made, and which way it went.

// A status is what a row says became of its payment.
type status int

const (
	unknownStatus status = iota
	done
	notDone // pending or failed
	undone  // perhaps by another row of the file
)

var statuses = map[status]map[string]bool{
	done: setOf(`committed completed complete done ok success successful succeeded processed confirmed approved accepted authorized settled cleared posted paid executed
		completado completada realizado realizada confirmado confirmada aceptado aceptada aprobado aprobada pagado pagada valide validee effectue effectuee termine confirme accepte paye
		abgeschlossen erledigt gebucht bestatigt bezahlt ausgefuhrt concluido concluida aprovado aprovada pago completato completata eseguito confermato pagato
		voltooid verwerkt betaald geslaagd bevestigd completat confirmat acceptat acceptada pagat`),
	notDone: setOf(`new pending submitted draft scheduled waiting unpaid unconfirmed onhold rejected failed fail error cancelled canceled deleted denied declined void voided expired reverted
		pendiente rechazado rechazada cancelado cancelada anulado anulada fallido fallida eliminado enattente refuse refusee rejete rejetee annule annulee echoue
		ausstehend offen abgelehnt storniert fehlgeschlagen pendente rejeitado rejeitada recusado falhou inattesa insospeso rifiutato rifiutata annullato annullata fallito
		inbehandeling afgewezen geweigerd geannuleerd mislukt pendent rebutjat rebutjada cancellat cancellada anullat anullada`),
	undone: setOf("refunded reversed reversal chargeback chargedback approval disputed returned duplicate reembolsado devuelto rembourse erstattet estornado rimborsato terugbetaald"),
}

func valueKey(text string) string {
	if len(text) > maxValueBytes {
		return ""
	}
	if len(text) == 1 {
		return strings.ToLower(text)
	}
	return strings.Join(plainWords(text), "")
}

func statusOf(text string) status {
	key := valueKey(text)
	for s, words := range statuses {
		if words[key] {
			return s
		}
	}
	return unknownStatus
}

// These words say what a row does to the balance of the account that it names.
var (
	gains = setOf(`earned earn credit credited cr creditor deposit + ganado ganadas haber credito abono gagne gagnees haben gutschrift verdient ganho
		guadagnato avere accredito verdiend guanyat haver`)
	losses = setOf(`spent spend debit debited dr debtor withdrawal - gastado gastadas debe debito cargo depense depensees soll lastschrift belastung ausgegeben gasto
		speso dare addebito uitgegeven debet gastat deure`)
)

// These also tell directions apart, but not for whom, or not whether of tokens or of a service.
var (
	inwards = setOf(`c in add added plus mint issue issued incoming income received receive receipt inflow topup sale sold ingreso entrada recibido recibidas cobro entree recu recette
		eingang einnahme erhalten recebido entrata ricevuto bij ontvangen ingres rebut`)
	outwards = setOf(`d out remove removed subtract deduct deduction minus burn redeem owes outgoing expense sent send given gave provided outflow redeemed used salida enviado dado dadas sortie envoye donne
		ausgang ausgabe gegeben gesendet saida uscita dato af verzonden gegeven despesa sortida donat`)
	// These are the way out only beside a word for the way in.
	perhapsOutwards = setOf("payment paid purchase bought fee charge refund pago compra achat paiement kauf zahlung pagamento acquisto betaling")
	// Between two parties, these mean that the sender asks and the recipient pays.
	requests = setOf("request charge invoice bill")
)

// signOf returns 1 or -1 if text surely tells whether an account gains or loses.
func signOf(text string) int {
	switch key := valueKey(text); {
	case gains[key]:
		return 1
	case losses[key]:
		return -1
	}
	return 0
}

// A condition is one item of --only or --minus.
type condition struct {
	column int
	value  string // folded
	met    bool
}

func conditions(items []string, find func(heading string) []int) (all []condition) {
	for _, item := range items {
		heading, value, _ := strings.Cut(item, "=")
		if found := find(heading); found != nil {
			all = append(all, condition{column: found[0], value: grid.Fold(value)})
		}
	}
	return all
}

// meets reports whether a row has one of the values in a column, or in any if column is -1.
func meets(all []condition, column int, cells []cell) (met bool) {
	for i := range all {
		if c := &all[i]; (column < 0 || c.column == column) && grid.Fold(at(cells, c.column).Text) == c.value {
			c.met, met = true, true
		}
	}
	return met
}

// leavesOut reports whether a row is no payment, by its status or by the user's word.
func (h *header) leavesOut(cells []cell) (out bool) {
	for _, c := range h.only {
		out = !meets(h.only, c.column, cells) && at(cells, c.column).Fault() == "" || out
	}
	if operation := h.cell(cells, roleOperation).Text; operation == "promised" || operation == "lapsed" {
		return true
	}
	return out || h.has(roleStatus) && statusOf(h.cell(cells, roleStatus).Text) == notDone
}

// reverses reports whether a row goes against the way that its columns suggest.
func (h *header) reverses(cells []cell) bool {
	return meets(h.minus, -1, cells) || h.has(roleDirection) && signOf(h.cell(cells, roleDirection).Text) < 0
}

// checkConditions refuses a value that no row has, since it is probably mistyped.
func (h *header) checkConditions() error {
	all := slices.Concat(h.only, h.minus)
	if i := slices.IndexFunc(all, func(c condition) bool { return !c.met }); i >= 0 {
		c := all[i]
		values := h.values(c.column)
		slices.Sort(values)
		values = slices.Compact(values)
		return fmt.Errorf("no row has %s in column %s, as --only or --minus expects; its first rows have %q", quote(c.value), quote(h.heading(c.column)), values[:min(len(values), maxKinds)])
	}
	return nil
}

// flag spells out --only or --minus for some values of a column.
func (h *header) flag(name string, column int, values ...string) string {
	heading := h.heading(column)
	if strings.Contains(heading, "=") || !slices.Equal(h.named(heading), []int{column}) {
		heading = fmt.Sprint(column + 1)
	}
	var flags []string
	for _, value := range values {
		flags = append(flags, name+" "+Argument(heading+"="+value))
	}
	return strings.Join(flags, " ")
}
