/*
 * split.c
 *	  Connected components.
 *
 * A conjunction is certain exactly when each of its conjuncts is, so atoms that
 * share only constants and outputs can be decided apart.  It is possible when
 * each conjunct is only if they also read different blocks.
 */
#include "postgres.h"

#include "query/query.h"

static Bitmapset *
varnos_of_attributes(List *attributes)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, attributes)
		result = bms_add_member(result, ((CqaAttribute *) lfirst(cell))->atom->varno);
	return result;
}

/* Sets of atoms that must stay together, as varnos. */
static List *
ties(const CqaBranch *branch, const Bitmapset *cut)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, branch->variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->computed != NULL)
			result = lappend(result, cqa_varnos(variable->computed));
		else if (list_length(variable->attributes) > 1 &&
				 !bms_is_member(variable->index, cut))
			result = lappend(result, varnos_of_attributes(variable->attributes));
	}
	foreach(cell, branch->conditions)
		result = lappend(result, cqa_varnos(lfirst(cell)));
	return result;
}

static Bitmapset *
neighbours(const CqaAtom *atom, List *all_ties)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, all_ties)
	{
		if (bms_is_member(atom->varno, lfirst(cell)))
			result = bms_add_members(result, lfirst(cell));
	}
	return result;
}

/*
 * Groups atoms that are linked by a condition, by a variable outside "cut" or,
 * if by_relation, by reading the same blocks.  In each group, every atom but the
 * first is linked to an earlier one.
 */
List *
cqa_connected_atoms(const CqaBranch *branch, List *atoms, const Bitmapset *cut,
					bool by_relation)
{
	List *all_ties = ties(branch, cut);
	List *rest = list_copy(atoms);
	List *groups = NIL;

	while (rest != NIL)
	{
		List *group = list_make1(linitial(rest));

		rest = list_delete_first(rest);
		for (int i = 0; i < list_length(group); i++)
		{
			CqaAtom *atom = list_nth(group, i);
			Bitmapset *linked = neighbours(atom, all_ties);
			ListCell *cell;

			foreach(cell, rest)
			{
				CqaAtom *other = lfirst(cell);

				if (bms_is_member(other->varno, linked) ||
					(by_relation && other->relation == atom->relation &&
					 atom->relation->can_conflict))
				{
					group = lappend(group, other);
					rest = foreach_delete_current(rest, cell);
				}
			}
		}
		groups = lappend(groups, group);
	}
	return groups;
}

CqaPart *
cqa_make_part(CqaBranch *branch, List *atoms)
{
	CqaPart *part = palloc0(sizeof(CqaPart));
	Bitmapset *varnos = NULL;
	ListCell *cell;

	part->branch = branch;
	foreach(cell, branch->atoms)
	{
		CqaAtom *atom = lfirst(cell);

		if (!list_member_ptr(atoms, atom))
			continue;
		part->atoms = lappend(part->atoms, atom);
		varnos = bms_add_member(varnos, atom->varno);
	}
	foreach(cell, branch->conditions)
	{
		if (bms_overlap(varnos, cqa_varnos(lfirst(cell))))
			part->conditions = lappend(part->conditions, lfirst(cell));
	}
	foreach(cell, branch->variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->is_output &&
			bms_overlap(varnos, variable->computed != NULL
									? cqa_varnos(variable->computed)
									: varnos_of_attributes(variable->attributes)))
			part->outputs = lappend(part->outputs, variable);
	}
	return part;
}

/* The branch as a List of CqaPart; see cqa_connected_atoms. */
List *
cqa_split_branch(CqaBranch *branch, const Bitmapset *cut, bool by_relation)
{
	List *parts = NIL;
	ListCell *cell;

	foreach(cell, cqa_connected_atoms(branch, branch->atoms, cut, by_relation))
		parts = lappend(parts, cqa_make_part(branch, lfirst(cell)));
	return parts;
}

/* Atoms that share an output stay together, as in the plain query. */
List *
cqa_split_at_constants(CqaBranch *branch, bool by_relation)
{
	Bitmapset *constants = NULL;
	ListCell *cell;

	foreach(cell, branch->variables)
	{
		if (((CqaVariable *) lfirst(cell))->constant != NULL)
			constants = bms_add_member(constants, foreach_current_index(cell));
	}
	return cqa_split_branch(branch, constants, by_relation);
}
