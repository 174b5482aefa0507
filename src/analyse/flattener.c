/*
 * flattener.c
 *	  The state of one walk through a query.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "analyse/flattener.h"
#include "base/errors.h"
#include "base/lists.h"
#include "base/walk.h"

CqaAtom *
cqa_add_atom(CqaFlattener *flattener, CqaRelation *relation, const char *alias)
{
	CqaAtom *atom = palloc0(sizeof(CqaAtom));

	if (list_length(flattener->flat->atoms) == CQA_MAX_ATOMS)
		cqa_too_large("atoms (occurrences of relations)", CQA_MAX_ATOMS);
	atom->varno = list_length(flattener->flat->atoms) + 1;
	atom->relation = relation;
	atom->alias = cqa_unique_name(alias, &flattener->aliases);
	flattener->flat->atoms = lappend(flattener->flat->atoms, atom);
	return atom;
}

Node *
cqa_column_of(const CqaAtom *atom, AttrNumber number, const Node *like)
{
	return (Node *) makeVar(atom->varno, number, exprType(like), exprTypmod(like),
							exprCollation(like), 0);
}

void
cqa_count_node(CqaFlattener *flattener)
{
	CHECK_FOR_INTERRUPTS();
	if (++flattener->nodes > CQA_MAX_NODES)
		cqa_too_large("nodes once its subqueries are expanded", CQA_MAX_NODES);
}

void
cqa_obstruct(CqaFlattener *flattener, const char *construct)
{
	if (flattener->obstacle == NULL)
		flattener->obstacle = construct;
}
