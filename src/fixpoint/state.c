/*
 * state.c
 *	  Decides which scans the trees need, and what each must return.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "base/lists.h"
#include "fixpoint/state.h"
#include "scan/dict.h"

typedef struct Setup
{
	const CqaQuery *query;
	List *scans;
	int *domain;	 /* by variable: those with the same share a dictionary */
	CqaDict **dicts; /* by domain */
	int nvariables;
} Setup;

/* A trusted relation is filtered as it is read, so its nodes share no scan. */
static CqaScan *
scan_for(Setup *setup, const CqaNode *node)
{
	CqaScan *scan;
	ListCell *cell;

	foreach(cell, setup->scans)
	{
		scan = lfirst(cell);
		if (scan->relation == node->atom->relation && scan->relation->key != NIL)
			return scan;
	}
	scan = palloc0(sizeof(CqaScan));
	scan->relation = node->atom->relation;
	setup->scans = lappend(setup->scans, scan);
	return scan;
}

static int
domain_of_key(const Setup *setup, const CqaNodeState *state, int position)
{
	return setup->domain[((CqaAttribute *) list_nth(state->node->key, position))
							 ->variable->index];
}

/* The key columns of one scan are numbered once for all its nodes. */
static void
share_key_domains(Setup *setup, const CqaNodeState *a, const CqaNodeState *b)
{
	for (int k = 0; k < list_length(a->node->key); k++)
	{
		int kept = domain_of_key(setup, a, k);
		int dropped = domain_of_key(setup, b, k);

		for (int i = 0; i < setup->nvariables; i++)
		{
			if (setup->domain[i] == dropped)
				setup->domain[i] = kept;
		}
	}
}

static CqaDict *
dict_of(Setup *setup, const CqaVariable *variable)
{
	CqaDict **dict = &setup->dicts[setup->domain[variable->index]];

	if (*dict == NULL)
		*dict = cqa_dict_for(((CqaAttribute *) linitial(variable->attributes))->expr);
	return *dict;
}

static CqaIdColumn *
add_column(CqaScan *scan, CqaTupleDict *tuples, List *exprs, bool is_pointer)
{
	List *positions = cqa_add_to_select_list(&scan->select_list, exprs);
	CqaIdColumn *column;
	ListCell *cell;

	foreach(cell, scan->columns)
	{
		column = lfirst(cell);
		if (equal(column->positions, positions) && column->is_pointer == is_pointer &&
			column->tuples->pairs[tuples->width - 1] ==
				tuples->pairs[tuples->width - 1])
			return column;
	}
	column = palloc0(sizeof(CqaIdColumn));
	column->tuples = tuples;
	column->positions = positions;
	column->is_pointer = is_pointer;
	scan->columns = lappend(scan->columns, column);
	return column;
}

static void
add_block_column(Setup *setup, CqaScan *scan)
{
	CqaNodeState *state = linitial(scan->states);
	List *dicts = NIL;
	List *exprs = NIL;
	ListCell *cell;

	/* Nothing points at a lone root, so its key serves only to find conflicts. */
	if (list_length(scan->states) == 1 && state->parent == NULL &&
		!scan->relation->can_conflict)
		return;
	foreach(cell, state->node->key)
	{
		dicts =
			lappend(dicts, dict_of(setup, ((CqaAttribute *) lfirst(cell))->variable));
		exprs = lappend(exprs, ((CqaAttribute *) lfirst(cell))->expr);
	}
	scan->block = add_column(scan, cqa_tuple_dict_create(dicts), exprs, false);
}

static List *
guarded_pointer(const CqaNode *node)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, node->pointer)
	{
		CqaAttribute *attribute =
			cqa_attribute_of_expr(node->parent->atom, lfirst(cell));

		result = lappend(result, attribute != NULL ? cqa_guarded_expr(attribute)
												   : lfirst(cell));
	}
	return result;
}

static void
add_output(CqaNodeState *state, CqaField field, CqaDict *dict,
		   const CqaAttribute *attribute)
{
	state->fields = lappend_int(state->fields, field);
	state->dicts = lappend(state->dicts, dict);
	state->outputs = lappend(
		state->outputs, add_column(state->scan, cqa_tuple_dict_create(list_make1(dict)),
								   list_make1(cqa_guarded_expr(attribute)), false));
}

static void
add_own_outputs(Setup *setup, CqaNodeState *state)
{
	ListCell *cell;

	foreach(cell, state->node->atom->attributes)
	{
		CqaVariable *variable = ((CqaAttribute *) lfirst(cell))->variable;
		CqaField field = cqa_variable_field(variable);

		if (!variable->is_output || list_member_int(state->fields, field))
			continue;
		if (variable->not_null)
			state->not_null =
				bms_add_member(state->not_null, list_length(state->fields));
		add_output(state, field, dict_of(setup, variable), lfirst(cell));
	}
	state->ncompared = list_length(state->outputs);
	foreach(cell, ((CqaBranch *) linitial(setup->query->branches))->outputs)
	{
		CqaAttribute *attribute = ((CqaOutput *) lfirst(cell))->attribute;
		CqaColumn *column =
			list_nth(setup->query->columns, foreach_current_index(cell));
		CqaDict *spellings = attribute != NULL && attribute->atom == state->node->atom
								 ? cqa_spellings_for(column)
								 : NULL;

		if (spellings != NULL)
			add_output(state, cqa_spelling_field(foreach_current_index(cell)),
					   spellings, attribute);
	}
}

/* Adds the columns that a node needs to its scan.  Do its children first. */
static void
add_node_columns(Setup *setup, CqaNodeState *state)
{
	CqaScan *scan = state->scan;
	ListCell *cell;

	add_own_outputs(setup, state);
	foreach(cell, state->children)
	{
		CqaNodeState *child = lfirst(cell);

		child->pointer = add_column(scan, child->scan->block->tuples,
									guarded_pointer(child->node), true);
		child->pointer_in_key =
			list_difference(child->node->pointer, scan->relation->key) == NIL;
		child->slot_in_parent = palloc(list_length(child->fields) * sizeof(int));
		for (int i = 0; i < list_length(child->fields); i++)
		{
			state->fields =
				list_append_unique_int(state->fields, list_nth_int(child->fields, i));
			if (list_length(state->dicts) < list_length(state->fields))
				state->dicts = lappend(state->dicts, list_nth(child->dicts, i));
			child->slot_in_parent[i] =
				cqa_position_of_int(state->fields, list_nth_int(child->fields, i));
			if (bms_is_member(i, child->not_null))
				state->not_null =
					bms_add_member(state->not_null, child->slot_in_parent[i]);
		}
	}
	state->stride = Max(list_length(state->fields), 1);
	state->is_spelling = palloc0(state->stride * sizeof(bool));
	foreach(cell, state->dicts)
		state->is_spelling[foreach_current_index(cell)] = cqa_is_spelling(lfirst(cell));
}

static List *
make_tree(Setup *setup, const CqaTree *tree, bool with_row_bytes)
{
	List *states = NIL;
	ListCell *cell;

	foreach(cell, tree->nodes)
	{
		CqaNodeState *state = palloc0(sizeof(CqaNodeState));

		state->node = lfirst(cell);
		state->tree = tree;
		if (state->node->parent != NULL)
		{
			state->parent = list_nth(states, state->node->parent->index);
			state->parent->children = lappend(state->parent->children, state);
		}
		state->scan = scan_for(setup, state->node);
		state->scan->states = lappend(state->scan->states, state);
		state->scan->stored |=
			with_row_bytes || !tree->c1 || list_length(state->scan->states) > 1;
		share_key_domains(setup, linitial(state->scan->states), state);
		states = lappend(states, state);
	}
	return states;
}

/*
 * Components that share an output may make one tree with C1, as in SELECT o.id FROM
 * item i JOIN orders o ON i.order_id = o.id.  That saves computing all the answers of
 * each, most of which the join would drop.
 */
static List *
choose_trees(const CqaClassification *classification, CqaBranch *branch)
{
	List *trees = NIL;
	ListCell *part_cell;
	ListCell *cell;

	foreach(part_cell, cqa_split_at_constants(branch, false))
	{
		CqaPart *part = lfirst(part_cell);
		List *own = NIL;
		CqaTree *whole;

		foreach(cell, classification->components)
		{
			CqaComponent *component = lfirst(cell);

			if (list_member_ptr(part->atoms, linitial(component->part->atoms)))
				own = lappend(own, component->tree);
		}
		whole = list_length(own) > 1 ? cqa_find_tree(part) : NULL;
		trees = whole != NULL && whole->c1 ? lappend(trees, whole)
										   : list_concat(trees, own);
	}
	return trees;
}

List *
cqa_make_node_states(const CqaClassification *classification, bool with_row_bytes)
{
	CqaBranch *branch = linitial(classification->query->branches);
	Setup setup = {.query = classification->query,
				   .nvariables = list_length(branch->variables)};
	List *trees = NIL;
	ListCell *cell;

	setup.domain = palloc(setup.nvariables * sizeof(int));
	setup.dicts = palloc0(setup.nvariables * sizeof(CqaDict *));
	for (int i = 0; i < setup.nvariables; i++)
		setup.domain[i] = i;
	foreach(cell, choose_trees(classification, branch))
		trees = lappend(trees, make_tree(&setup, lfirst(cell), with_row_bytes));
	foreach(cell, setup.scans)
	{
		CqaScan *scan = lfirst(cell);

		scan->peers = setup.scans;
		add_block_column(&setup, scan);
		if (with_row_bytes && scan->relation->can_conflict)
			scan->bytes_positions = cqa_add_to_select_list(
				&scan->select_list,
				cqa_columns_read(classification->query, scan->relation));
	}
	foreach(cell, trees)
	{
		List *states = lfirst(cell);

		for (int i = list_length(states) - 1; i >= 0; i--)
			add_node_columns(&setup, list_nth(states, i));
	}
	return trees;
}

static List *
dictionaries_of(const CqaScan *scan)
{
	List *dicts = NIL;
	ListCell *cell;

	foreach(cell, scan->columns)
	{
		CqaTupleDict *tuples = ((CqaIdColumn *) lfirst(cell))->tuples;

		for (int i = 0; i < tuples->width; i++)
			dicts = list_append_unique_ptr(
				list_append_unique_ptr(dicts, tuples->dicts[i]), tuples->pairs[i]);
	}
	return dicts;
}

/* Frees what only the scans so far needed, once this scan is loaded. */
void
cqa_release_dictionaries(const CqaScan *scan)
{
	List *done = dictionaries_of(scan);
	List *outputs = NIL;
	ListCell *cell;
	ListCell *state_cell;

	foreach(cell, scan->peers)
	{
		CqaScan *peer = lfirst(cell);

		if (!peer->loaded)
			done = list_difference_ptr(done, dictionaries_of(peer));
		foreach(state_cell, peer->states)
			outputs = list_concat_unique_ptr(
				outputs, ((CqaNodeState *) lfirst(state_cell))->dicts);
	}
	foreach(cell, done)
		cqa_dict_close(lfirst(cell), list_member_ptr(outputs, lfirst(cell)));
}

/* One more than the highest id of a block, or of a pointer at one, so far. */
uint32
cqa_block_limit(const CqaScan *scan)
{
	return scan->block != NULL ? cqa_tuple_dict_limit(scan->block->tuples)
							   : scan->nrows;
}
