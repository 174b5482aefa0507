/*
 * minimise.c
 *	  Drops the atoms that the others make redundant.
 *
 * If a homomorphism maps the query into itself and misses an atom, the query
 * without that atom is equivalent.  It must fix constants, outputs and the
 * atoms that an opaque condition reads, and map a variable that cannot be NULL
 * to one that cannot.
 *
 * The search is exponential at worst, so it has a budget.  Past it the query is
 * still equivalent, but not known to be minimal, which lower bounds require.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "analyse/minimise.h"

#define SEARCH_STEPS 1000000

/* One way to map an atom. */
typedef struct Candidate
{
	CqaAtom *target;
	List *variables; /* the image of each attribute's variable */
} Candidate;

typedef struct Search
{
	List *candidates[CQA_MAX_ATOMS + 2]; /* by varno */
	int uses[CQA_MAX_ATOMS + 2];		 /* atoms mapped onto it; -1 once dropped */
	CqaVariable **image;				 /* by variable index */
	int *bound_at;						 /* the depth that set the image */
	List *atoms;						 /* those being mapped, in order */
	int steps;
} Search;

static Candidate *
make_candidate(const CqaAtom *atom, CqaAtom *target)
{
	Candidate *candidate = palloc0(sizeof(Candidate));
	ListCell *cell;

	candidate->target = target;
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaAttribute *image = cqa_attribute_of_expr(target, attribute->expr);

		if (image == NULL ||
			(attribute->variable->not_null && !image->variable->not_null))
			return NULL;
		candidate->variables = lappend(candidate->variables, image->variable);
	}
	return candidate;
}

static Bitmapset *
pinned_atoms(const CqaBranch *branch)
{
	Bitmapset *pinned = cqa_varnos((Expr *) branch->conditions);
	ListCell *cell;

	foreach(cell, branch->variables)
		pinned = bms_join(pinned, cqa_varnos(((CqaVariable *) lfirst(cell))->computed));
	return pinned;
}

static void
find_candidates(Search *search, const CqaBranch *branch)
{
	Bitmapset *pinned = pinned_atoms(branch);
	List *requirements = NIL;
	ListCell *cell;

	foreach(cell, branch->atoms)
		requirements = lappend(
			requirements,
			cqa_requirements(lfirst(cell), ((CqaAtom *) lfirst(cell))->filters));
	foreach(cell, branch->atoms)
	{
		CqaAtom *atom = lfirst(cell);
		CqaRequirements *own = list_nth(requirements, foreach_current_index(cell));
		List *list = NIL;

		for (int i = 0;
			 i < list_length(requirements) && !bms_is_member(atom->varno, pinned); i++)
		{
			CqaAtom *target = list_nth(branch->atoms, i);
			Candidate *candidate;

			if (target == atom || target->relation != atom->relation)
				continue;
			candidate = make_candidate(atom, target);
			if (candidate != NULL &&
				cqa_requirements_follow(own, list_nth(requirements, i)))
				list = lappend(list, candidate);
		}
		/* The identity comes last: it drops nothing. */
		search->candidates[atom->varno] = lappend(list, make_candidate(atom, atom));
	}
}

static bool
bind(Search *search, const CqaAtom *atom, const Candidate *candidate, int depth)
{
	ListCell *attribute_cell;
	ListCell *image_cell;

	forboth(attribute_cell, atom->attributes, image_cell, candidate->variables)
	{
		int index = ((CqaAttribute *) lfirst(attribute_cell))->variable->index;

		if (search->image[index] == NULL)
		{
			search->image[index] = lfirst(image_cell);
			search->bound_at[index] = depth;
		}
		else if (search->image[index] != lfirst(image_cell))
			return false;
	}
	return true;
}

static void
unbind(Search *search, const CqaAtom *atom, int depth)
{
	ListCell *cell;

	foreach(cell, atom->attributes)
	{
		int index = ((CqaAttribute *) lfirst(cell))->variable->index;

		if (search->bound_at[index] == depth)
			search->image[index] = NULL;
	}
}

static bool
misses_an_atom(const Search *search)
{
	ListCell *cell;

	foreach(cell, search->atoms)
	{
		if (search->uses[((CqaAtom *) lfirst(cell))->varno] == 0)
			return true;
	}
	return false;
}

/* Extends the map from this depth on.  On success, "uses" describes it. */
static bool
extend(Search *search, int depth)
{
	CqaAtom *atom;
	ListCell *cell;

	if (depth == list_length(search->atoms))
		return misses_an_atom(search);
	CHECK_FOR_INTERRUPTS();
	atom = list_nth(search->atoms, depth);
	foreach(cell, search->candidates[atom->varno])
	{
		Candidate *candidate = lfirst(cell);
		int *uses = &search->uses[candidate->target->varno];
		bool found = false;

		if (*uses < 0)
			continue;
		if (++search->steps > SEARCH_STEPS)
			return false;
		if (bind(search, atom, candidate, depth))
		{
			++*uses;
			found = extend(search, depth + 1);
			if (!found)
				--*uses;
		}
		unbind(search, atom, depth);
		if (found)
			return true;
	}
	return false;
}

static void
drop_atom(CqaBranch *branch, CqaAtom *atom)
{
	ListCell *cell;

	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		attribute->variable->attributes =
			list_delete_ptr(attribute->variable->attributes, attribute);
	}
	branch->atoms = list_delete_ptr(branch->atoms, atom);
	Assert(branch->atoms != NIL);

	/* The atom's image has the same output in the same column. */
	foreach(cell, branch->outputs)
	{
		CqaOutput *output = lfirst(cell);

		for (int i = 0; output->attribute != NULL && output->attribute->atom == atom;
			 i++)
		{
			CqaAttribute *other = list_nth(output->variable->attributes, i);

			if (other->atom->relation == atom->relation &&
				equal(other->expr, output->attribute->expr))
				output->attribute = other;
		}
	}
}

/*
 * Maps one connected group of atoms into the query, while the others stay put, and
 * drops what the map misses.  Repeats until the group cannot shrink.
 */
static void
shrink(Search *search, CqaBranch *branch, List *group, const Bitmapset *fixed)
{
	List *kept = NIL;
	ListCell *cell;

	search->atoms = group;
	if (!extend(search, 0))
		return;
	foreach(cell, list_copy(branch->atoms))
	{
		CqaAtom *atom = lfirst(cell);
		bool mapped = list_member_ptr(group, atom);
		bool missed = mapped && search->uses[atom->varno] == 0;

		search->uses[atom->varno] = missed ? -1 : 0;
		if (missed)
			drop_atom(branch, atom);
		else if (mapped)
			kept = lappend(kept, atom);
	}
	foreach(cell, cqa_connected_atoms(branch, kept, fixed, false))
		shrink(search, branch, lfirst(cell), fixed);
}

void
cqa_minimise(CqaBranch *branch)
{
	Search *search = palloc0(sizeof(Search));
	Bitmapset *fixed = cqa_fixed_variables(branch);
	ListCell *cell;

	search->image = palloc0(list_length(branch->variables) * sizeof(CqaVariable *));
	search->bound_at = palloc0(list_length(branch->variables) * sizeof(int));
	find_candidates(search, branch);
	foreach(cell, cqa_connected_atoms(branch, branch->atoms, fixed, false))
		shrink(search, branch, lfirst(cell), fixed);
	branch->minimal = search->steps <= SEARCH_STEPS;
}
