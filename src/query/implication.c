/*
 * implication.c
 *	  Whether every row that suits one atom suits another.
 *
 * A homomorphism may map an atom onto one that asks at least as much of its
 * row.  A "no" here may be wrong, which only costs a better class.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"

#include "base/equality.h"
#include "query/query.h"

/* The prover is quadratic and cannot be interrupted, so it sees only this much. */
#define MAX_PROOF_NODES 1000

struct CqaClaims
{
	const CqaAtom *atom;
	List *tests; /* to be proven of another atom's rows */

	/* Only self-joins need these, so they are made on demand. */
	bool folded;
	List *known;	/* true of this atom's rows */
	List *premises; /* the part of it that the prover is given */
};

static List *
fold_all(List *exprs)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		result = list_concat(result, make_ands_implicit(cqa_fold(lfirst(cell))));
	return result;
}

static void
fold_claims(CqaClaims *claims)
{
	int allowance = MAX_PROOF_NODES;
	List *known;
	ListCell *cell;

	if (claims->folded)
		return;
	known = cqa_row_conditions(claims->atom);
	foreach(cell, claims->atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (attribute->variable->not_null)
			known = lappend(known, cqa_make_null_test(attribute->expr, IS_NOT_NULL));
	}
	claims->tests = fold_all(claims->tests);
	claims->known = fold_all(known);
	foreach(cell, claims->known)
	{
		if (!cqa_exceeds_nodes(lfirst(cell), &allowance))
			claims->premises = lappend(claims->premises, lfirst(cell));
	}
	claims->folded = true;
}

/* What the atom asks of a row: its constants, its outputs and these tests. */
CqaClaims *
cqa_claims(const CqaAtom *atom, List *tests)
{
	CqaClaims *claims = palloc0(sizeof(CqaClaims));

	claims->atom = atom;
	claims->tests = tests;
	return claims;
}

bool
cqa_claims_follow(CqaClaims *weaker, CqaClaims *stronger)
{
	ListCell *cell;

	if (weaker->atom == stronger->atom)
		return true;
	if (weaker->atom->relation != stronger->atom->relation)
		return false;
	foreach(cell, weaker->atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaAttribute *image;

		if (!cqa_is_fixed(attribute->variable))
			continue;
		image = cqa_attribute_of_expr(stronger->atom, attribute->expr);
		if (image == NULL || image->variable != attribute->variable)
			return false;
	}
	if (weaker->tests == NIL)
		return true;
	fold_claims(weaker);
	fold_claims(stronger);
	foreach(cell, weaker->tests)
	{
		Node *test = lfirst(cell);
		int allowance = MAX_PROOF_NODES;

		CHECK_FOR_INTERRUPTS();
		if (!list_member(stronger->known, test) &&
			(cqa_exceeds_nodes(test, &allowance) || contain_mutable_functions(test) ||
			 !predicate_implied_by(list_make1(test), stronger->premises, false)))
			return false;
	}
	return true;
}
