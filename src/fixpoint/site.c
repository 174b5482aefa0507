/*
 * site.c
 *	  Decides which scans the trees need, and what each must return.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "scan/image.h"
#include "fixpoint/site.h"
#include "base/equality.h"
#include "deparse/sql.h"

typedef struct Setup
{
	const CqaQuery *query;
	List *sources;
	int *domain;	 /* by variable: those with the same share a dictionary */
	CqaDict **dicts; /* by domain */
	int nvariables;
} Setup;

/* A trusted relation is filtered as it is read, so its nodes share no scan. */
static CqaSource *
source_for(Setup *setup, const CqaNode *node)
{
	CqaSource *source;
	ListCell *cell;

	foreach(cell, setup->sources)
	{
		source = lfirst(cell);
		if (source->relation == node->atom->relation && source->relation->key != NIL)
			return source;
	}
	source = palloc0(sizeof(CqaSource));
	source->relation = node->atom->relation;
	setup->sources = lappend(setup->sources, source);
	return source;
}

static int
domain_of_key(const Setup *setup, const CqaSite *site, int position)
{
	return setup->domain[((CqaAttribute *) list_nth(site->node->key, position))
							 ->variable->index];
}

/* The key columns of one source are numbered once for all its nodes. */
static void
share_key_domains(Setup *setup, const CqaSite *a, const CqaSite *b)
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
add_column(CqaSource *source, CqaCoder *coder, List *exprs, bool is_pointer)
{
	List *positions = cqa_add_to_select_list(&source->select_list, exprs);
	CqaIdColumn *column;
	ListCell *cell;

	foreach(cell, source->columns)
	{
		column = lfirst(cell);
		if (equal(column->positions, positions) && column->is_pointer == is_pointer &&
			column->coder->pairs[coder->width - 1] == coder->pairs[coder->width - 1])
			return column;
	}
	column = palloc0(sizeof(CqaIdColumn));
	column->coder = coder;
	column->positions = positions;
	column->is_pointer = is_pointer;
	source->columns = lappend(source->columns, column);
	return column;
}

static void
add_block_column(Setup *setup, CqaSource *source)
{
	CqaSite *site = linitial(source->sites);
	List *dicts = NIL;
	List *exprs = NIL;
	ListCell *cell;

	/* Nothing points at a lone root, so its key serves only to find conflicts. */
	if (list_length(source->sites) == 1 && site->parent == NULL &&
		!source->relation->can_conflict)
		return;
	foreach(cell, site->node->key)
	{
		dicts =
			lappend(dicts, dict_of(setup, ((CqaAttribute *) lfirst(cell))->variable));
		exprs = lappend(exprs, ((CqaAttribute *) lfirst(cell))->expr);
	}
	source->block = add_column(source, cqa_coder_create(dicts), exprs, false);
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
add_output(CqaSite *site, void *variable, CqaDict *dict, const CqaAttribute *attribute)
{
	site->variables = lappend(site->variables, variable);
	site->dicts = lappend(site->dicts, dict);
	site->outputs = lappend(site->outputs,
							add_column(site->source, cqa_coder_create(list_make1(dict)),
									   list_make1(cqa_guarded_expr(attribute)), false));
}

static void
add_own_outputs(Setup *setup, CqaSite *site)
{
	ListCell *cell;

	foreach(cell, site->node->atom->attributes)
	{
		CqaVariable *variable = ((CqaAttribute *) lfirst(cell))->variable;

		if (variable->is_output && !list_member_ptr(site->variables, variable))
			add_output(site, variable, dict_of(setup, variable), lfirst(cell));
	}
	site->ncompared = list_length(site->outputs);
	foreach(cell, ((CqaBranch *) linitial(setup->query->branches))->outputs)
	{
		CqaAttribute *attribute = ((CqaOutput *) lfirst(cell))->attribute;
		CqaColumn *column =
			list_nth(setup->query->columns, foreach_current_index(cell));
		CqaDict *spellings = attribute != NULL && attribute->atom == site->node->atom
								 ? cqa_spellings_for(column)
								 : NULL;

		if (spellings != NULL)
			add_output(site, column, spellings, attribute);
	}
}

/* The site's children must have theirs. */
static void
add_site_columns(Setup *setup, CqaSite *site)
{
	CqaSource *source = site->source;
	ListCell *cell;

	add_own_outputs(setup, site);
	foreach(cell, site->children)
	{
		CqaSite *child = lfirst(cell);

		child->pointer = add_column(source, child->source->block->coder,
									guarded_pointer(child->node), true);
		child->pointer_in_key =
			list_difference(child->node->pointer, source->relation->key) == NIL;
		child->slot_in_parent = palloc(list_length(child->variables) * sizeof(int));
		for (int i = 0; i < list_length(child->variables); i++)
		{
			site->variables =
				list_append_unique_ptr(site->variables, list_nth(child->variables, i));
			if (list_length(site->dicts) < list_length(site->variables))
				site->dicts = lappend(site->dicts, list_nth(child->dicts, i));
			child->slot_in_parent[i] =
				cqa_position_of(site->variables, list_nth(child->variables, i));
		}
	}
	site->stride = Max(list_length(site->variables), 1);
	site->is_spelling = palloc0(site->stride * sizeof(bool));
	foreach(cell, site->dicts)
		site->is_spelling[foreach_current_index(cell)] = cqa_is_spelling(lfirst(cell));
}

static List *
make_tree(Setup *setup, const CqaTree *tree, bool with_images)
{
	List *sites = NIL;
	ListCell *cell;

	foreach(cell, tree->nodes)
	{
		CqaSite *site = palloc0(sizeof(CqaSite));

		site->node = lfirst(cell);
		site->tree = tree;
		if (site->node->parent != NULL)
		{
			site->parent = list_nth(sites, site->node->parent->index);
			site->parent->children = lappend(site->parent->children, site);
		}
		site->source = source_for(setup, site->node);
		site->source->sites = lappend(site->source->sites, site);
		site->source->stored |=
			with_images || !tree->c1 || list_length(site->source->sites) > 1;
		share_key_domains(setup, linitial(site->source->sites), site);
		sites = lappend(sites, site);
	}
	return sites;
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
cqa_make_sites(const CqaClassification *classification, bool with_images)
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
		trees = lappend(trees, make_tree(&setup, lfirst(cell), with_images));
	foreach(cell, setup.sources)
	{
		CqaSource *source = lfirst(cell);

		source->peers = setup.sources;
		add_block_column(&setup, source);
		if (with_images && source->relation->can_conflict)
			source->image_positions = cqa_add_to_select_list(
				&source->select_list,
				cqa_columns_read(classification->query, source->relation));
	}
	foreach(cell, trees)
	{
		List *sites = lfirst(cell);

		for (int i = list_length(sites) - 1; i >= 0; i--)
			add_site_columns(&setup, list_nth(sites, i));
	}
	return trees;
}

static List *
dictionaries_of(const CqaSource *source)
{
	List *dicts = NIL;
	ListCell *cell;

	foreach(cell, source->columns)
	{
		CqaCoder *coder = ((CqaIdColumn *) lfirst(cell))->coder;

		for (int i = 0; i < coder->width; i++)
			dicts = list_append_unique_ptr(
				list_append_unique_ptr(dicts, coder->dicts[i]), coder->pairs[i]);
	}
	return dicts;
}

/* Frees what only the scans so far needed, once this source is loaded. */
void
cqa_release_dictionaries(const CqaSource *source)
{
	List *done = dictionaries_of(source);
	List *outputs = NIL;
	ListCell *cell;
	ListCell *site_cell;

	foreach(cell, source->peers)
	{
		CqaSource *peer = lfirst(cell);

		if (!peer->loaded)
			done = list_difference_ptr(done, dictionaries_of(peer));
		foreach(site_cell, peer->sites)
			outputs =
				list_concat_unique_ptr(outputs, ((CqaSite *) lfirst(site_cell))->dicts);
	}
	foreach(cell, done)
		cqa_dict_close(lfirst(cell), list_member_ptr(outputs, lfirst(cell)));
}

/* One more than the highest id of a block, or of a pointer at one, so far. */
uint32
cqa_block_limit(const CqaSource *source)
{
	return source->block != NULL ? cqa_coder_limit(source->block->coder)
								 : source->nrows;
}
