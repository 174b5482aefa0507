/*
 * variables.c
 *	  From a list of clauses to variables, filters and conditions.
 *
 * Two atoms of one relation with equal keys are the same row in every repair.
 * They are merged, which can make further keys equal, so the work starts over
 * until nothing merges.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "analyse/minimise.h"
#include "analyse/variables.h"
#include "base/equality.h"
#include "base/lists.h"

typedef struct Builder
{
	CqaFlat *flat;
	CqaBranch *branch;
	List *constants; /* Binding, one per distinct constant */
} Builder;

/* attribute = constant */
typedef struct Binding
{
	CqaAttribute *attribute;
	Expr *constant;
	Expr *folded;
} Binding;

/* The one atom that an expression reads, or NULL. */
static CqaAtom *
only_atom(const Builder *builder, const Expr *expr)
{
	int varno;
	ListCell *cell;

	if (!bms_get_singleton_member(cqa_varnos(expr), &varno))
		return NULL;
	foreach(cell, builder->branch->atoms)
	{
		if (((CqaAtom *) lfirst(cell))->varno == varno)
			return lfirst(cell);
	}
	return NULL;
}

static Expr *
row_expr(const CqaAtom *atom, const Expr *expr)
{
	Node *result = copyObjectImpl(expr);

	ChangeVarNodes(result, atom->varno, 1, 0);
	return (Expr *) result;
}

static CqaVariable *
new_variable(Builder *builder)
{
	CqaVariable *variable = palloc0(sizeof(CqaVariable));

	builder->branch->variables = lappend(builder->branch->variables, variable);
	return variable;
}

static CqaAttribute *
attribute_for(Builder *builder, CqaAtom *atom, Expr *expr)
{
	CqaAttribute *attribute = cqa_attribute_of_expr(atom, expr);

	if (attribute != NULL)
		return attribute;
	attribute = palloc(sizeof(CqaAttribute));
	attribute->atom = atom;
	attribute->expr = expr;
	attribute->variable = new_variable(builder);
	attribute->variable->attributes = list_make1(attribute);
	atom->attributes = lappend(atom->attributes, attribute);
	return attribute;
}

/* Moves the attributes of b, which has no constant, to a. */
static void
unify(CqaVariable *a, CqaVariable *b)
{
	ListCell *cell;

	a->not_null = true;
	if (a == b)
		return;
	foreach(cell, b->attributes)
		((CqaAttribute *) lfirst(cell))->variable = a;
	a->attributes = list_concat(a->attributes, b->attributes);
	b->attributes = NIL;
}

/* True, false or NULL whatever the rows?  Sets *value if so. */
static bool
is_decided(Expr *condition, bool *value)
{
	Const *folded = (Const *) cqa_fold(condition);

	if (!IsA(folded, Const))
		return false;
	*value = !folded->constisnull && DatumGetBool(folded->constvalue);
	return true;
}

static bool
same_constant(const Binding *a, const Binding *b)
{
	Oid type = exprType((Node *) a->folded);
	bool same;

	if (equal(a->folded, b->folded))
		return cqa_same_domain(a->constant, b->constant);
	/* 1 and 1::bigint, or 1.0 and 1.00 */
	return (type != exprType((Node *) b->folded) ||
			!cqa_equal_means_identical(type, exprCollation((Node *) a->folded))) &&
		   cqa_same_domain(a->constant, b->constant) &&
		   is_decided(cqa_make_equality(a->constant, b->constant), &same) && same;
}

/* Returns false if the attribute must already equal a different constant. */
static bool
bind_constant(Builder *builder, Binding *binding)
{
	CqaAttribute *attribute = binding->attribute;
	CqaVariable *variable = attribute->variable;
	ListCell *cell;

	if (variable->constant != NULL)
	{
		bool same = equal(variable->constant, binding->constant);

		if (same ||
			is_decided(cqa_make_equality(variable->constant, binding->constant), &same))
			return same;
		attribute->atom->filters =
			lappend(attribute->atom->filters,
					cqa_make_equality(attribute->expr, binding->constant));
		return true;
	}
	foreach(cell, builder->constants)
	{
		Binding *other = lfirst(cell);

		if (same_constant(other, binding))
		{
			unify(other->attribute->variable, variable);
			return true;
		}
	}
	variable->constant = binding->constant;
	variable->not_null = true;
	builder->constants = lappend(builder->constants, binding);
	return true;
}

/* Takes in an equality of two attributes, or defers one with a constant. */
static bool
add_equality(Builder *builder, Expr *clause, List **bindings)
{
	Expr *side[2];
	CqaAtom *atom[2];
	CqaAttribute *attribute;
	Binding *binding;
	int own;

	if (!cqa_split_equality(clause, &side[0], &side[1]))
		return false;
	atom[0] = only_atom(builder, side[0]);
	atom[1] = only_atom(builder, side[1]);
	own = atom[0] != NULL ? 0 : 1;
	if (atom[own] == NULL ||
		(atom[1 - own] == NULL && cqa_varnos(side[1 - own]) != NULL))
		return false;
	/* On one row, a test of derived columns is a filter like any other. */
	if ((atom[0] == atom[1] && !(IsA(side[0], Var) && IsA(side[1], Var))))
		return false;

	attribute = attribute_for(builder, atom[own], row_expr(atom[own], side[own]));
	if (atom[1 - own] != NULL)
	{
		unify(attribute->variable,
			  attribute_for(builder, atom[1], row_expr(atom[1], side[1]))->variable);
		return true;
	}
	binding = palloc(sizeof(Binding));
	binding->attribute = attribute;
	binding->constant = side[1 - own];
	binding->folded = cqa_fold(binding->constant);
	*bindings = lappend(*bindings, binding);
	return true;
}

/* A clause that reads no atom is a filter on a relation of one row. */
static CqaAtom *
one_row_atom(Builder *builder)
{
	CqaAtom *last =
		builder->branch->atoms != NIL ? llast(builder->branch->atoms) : NULL;
	List *taken = NIL;
	CqaAtom *atom;
	ListCell *cell;

	if (last != NULL && last->varno == list_length(builder->flat->atoms) + 1)
		return last;
	foreach(cell, builder->branch->atoms)
		taken = lappend(taken, ((CqaAtom *) lfirst(cell))->alias);
	atom = palloc0(sizeof(CqaAtom));
	atom->varno = list_length(builder->flat->atoms) + 1;
	atom->alias = cqa_unique_name("one_row", &taken);
	atom->relation = cqa_values_relation(list_make1(list_make1(cqa_make_integer(1))),
										 list_make1(makeString("one")));
	builder->branch->atoms = lappend(builder->branch->atoms, atom);
	return atom;
}

/* Returns false if the clauses contradict each other. */
static bool
add_clauses(Builder *builder)
{
	List *bindings = NIL;
	ListCell *cell;

	foreach(cell, builder->flat->clauses)
	{
		Expr *clause = lfirst(cell);
		CqaAtom *atom;
		bool value;

		CHECK_FOR_INTERRUPTS();
		if (is_decided(clause, &value))
		{
			if (!value)
				return false;
			continue;
		}
		if (add_equality(builder, clause, &bindings))
			continue;
		atom = cqa_varnos(clause) == NULL ? one_row_atom(builder)
										  : only_atom(builder, clause);
		if (atom != NULL)
			atom->filters = lappend(atom->filters, row_expr(atom, clause));
		else
			builder->branch->conditions = lappend(builder->branch->conditions, clause);
	}
	foreach(cell, bindings)
	{
		CHECK_FOR_INTERRUPTS();
		if (!bind_constant(builder, lfirst(cell)))
			return false;
	}
	return true;
}

static void
add_outputs(Builder *builder)
{
	ListCell *cell;

	foreach(cell, builder->flat->outputs)
	{
		Expr *expr = lfirst(cell);
		CqaAtom *atom = only_atom(builder, expr);
		CqaOutput *output = palloc0(sizeof(CqaOutput));

		/* As for the query's column; see make_statement. */
		if (!OidIsValid(exprCollation((Node *) expr)) &&
			type_is_collatable(exprType((Node *) expr)))
			expr = cqa_collate(expr, DEFAULT_COLLATION_OID);
		if (atom != NULL)
		{
			output->attribute =
				attribute_for(builder, atom, row_expr(atom, cqa_strip_relabel(expr)));
			output->variable = output->attribute->variable;
		}
		else if (cqa_varnos(expr) != NULL)
		{
			output->variable = new_variable(builder);
			output->variable->computed = expr;
		}
		else
			output->constant = expr;
		if (output->variable != NULL)
			output->variable->is_output = true;
		builder->branch->outputs = lappend(builder->branch->outputs, output);
	}
}

static bool
same_block(const CqaAtom *a, const CqaAtom *b)
{
	if (a->relation != b->relation || a->relation->key == NIL)
		return false;
	for (int i = 0; i < list_length(a->relation->key); i++)
	{
		if (((CqaAttribute *) list_nth(a->attributes, i))->variable !=
			((CqaAttribute *) list_nth(b->attributes, i))->variable)
			return false;
	}
	return true;
}

/* Redirects the clauses from each atom to an earlier one on the same block. */
static List *
merge_atoms(CqaFlat *flat, List *atoms)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, atoms)
	{
		CqaAtom *atom = lfirst(cell);
		CqaAtom *twin = NULL;

		for (int i = 0; i < list_length(kept) && twin == NULL; i++)
		{
			if (same_block(list_nth(kept, i), atom))
				twin = list_nth(kept, i);
		}
		if (twin == NULL)
			kept = lappend(kept, atom);
		else
		{
			ChangeVarNodes((Node *) flat->clauses, atom->varno, twin->varno, 0);
			ChangeVarNodes((Node *) flat->outputs, atom->varno, twin->varno, 0);
		}
	}
	return kept;
}

static void
start_branch(Builder *builder, List *atoms)
{
	ListCell *cell;
	ListCell *key_cell;

	builder->constants = NIL;
	builder->branch = palloc0(sizeof(CqaBranch));
	builder->branch->atoms = list_copy(atoms);
	foreach(cell, atoms)
	{
		CqaAtom *atom = lfirst(cell);

		atom->attributes = NIL;
		atom->filters = NIL;
		foreach(key_cell, atom->relation->key)
			attribute_for(builder, atom, lfirst(key_cell));
	}
	if (atoms == NIL)
		one_row_atom(builder);
}

static void
number_variables(CqaBranch *branch)
{
	List *used = NIL;
	ListCell *cell;

	foreach(cell, branch->variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->attributes == NIL && variable->computed == NULL)
			continue;
		variable->index = list_length(used);
		used = lappend(used, variable);
	}
	branch->variables = used;
}

CqaBranch *
cqa_make_branch(CqaFlat *flat)
{
	Builder builder = {.flat = flat};
	List *atoms = flat->atoms;
	int count;

	do
	{
		count = list_length(atoms);
		start_branch(&builder, atoms);
		if (!add_clauses(&builder))
			return NULL;
		atoms = merge_atoms(flat, atoms);
	} while (list_length(atoms) < count);

	add_outputs(&builder);
	number_variables(builder.branch);
	cqa_minimise(builder.branch);
	number_variables(builder.branch);
	return builder.branch;
}
