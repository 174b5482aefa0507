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
#include "base/walk.h"
#include "query/query.h"

/* The prover is quadratic and cannot be interrupted, so it sees only this much. */
#define MAX_PROOF_NODES 1000

struct CqaRequirements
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
fold_requirements(CqaRequirements *requirements)
{
	int allowance = MAX_PROOF_NODES;
	List *known;
	ListCell *cell;

	if (requirements->folded)
		return;
	known = cqa_row_conditions(requirements->atom);
	foreach(cell, requirements->atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (attribute->variable->not_null)
			known = lappend(known, cqa_make_null_test(attribute->expr, IS_NOT_NULL));
	}
	requirements->tests = fold_all(requirements->tests);
	requirements->known = fold_all(known);
	foreach(cell, requirements->known)
	{
		if (!cqa_exceeds_nodes(lfirst(cell), &allowance))
			requirements->premises = lappend(requirements->premises, lfirst(cell));
	}
	requirements->folded = true;
}

/* What the atom asks of a row: its constants, its outputs and these tests. */
CqaRequirements *
cqa_requirements(const CqaAtom *atom, List *tests)
{
	CqaRequirements *requirements = palloc0(sizeof(CqaRequirements));

	requirements->atom = atom;
	requirements->tests = tests;
	return requirements;
}

bool
cqa_requirements_follow(CqaRequirements *weaker, CqaRequirements *stronger)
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
	fold_requirements(weaker);
	fold_requirements(stronger);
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
