/*
 * frugal.c
 *	  A counterexample from the paper's frugal repair.
 *
 * Under C2 the sets of nodes that the rows of one block satisfy form a chain.
 * The frugal repair keeps a row with the smallest, and falsifies the query if any
 * repair does.  Of its rows, only those are listed that it takes to lead each
 * possible witness astray.
 */
#include "postgres.h"

#include "scan/image.h"
#include "fixpoint/site.h"

/* For one source. */
typedef struct Choice
{
	uint32 *row;  /* by block */
	bool *listed; /* by block; also set if there is nothing to choose */
} Choice;

typedef struct Explainer
{
	Choice **choices; /* by node */
	bool **possible;  /* by node and block: some rows make a tree from it */
	List *picks;
} Explainer;

static int
frugal_set_size(const CqaPropagation *propagation, List *sites, const CqaSource *source,
				uint32 row)
{
	int size = 0;
	ListCell *cell;

	foreach(cell, sites)
	{
		CqaSite *site = lfirst(cell);

		size += site->source == source && cqa_row_satisfies(propagation, site, row);
	}
	return size;
}

static Choice *
frugal_repair(const CqaPropagation *propagation, List *sites, CqaSource *source)
{
	uint32 limit = cqa_block_limit(source);
	Choice *choice = palloc(sizeof(Choice));

	choice->row =
		memset(cqa_alloc(limit, sizeof(uint32)), 0xFF, limit * sizeof(uint32));
	choice->listed = memset(cqa_alloc(limit, sizeof(bool)), true, limit * sizeof(bool));
	source->chosen = cqa_alloc0(source->nrows, sizeof(bool));
	for (uint32 row = 0; row < source->nrows; row++)
	{
		uint32 block = cqa_block_of(source, row);
		uint32 best = choice->row[block];

		CQA_TICK(row);
		if (best != CQA_NO_ID)
		{
			if (source->images != NULL &&
				!cqa_same_image(source->images[row], source->images[best]))
				choice->listed[block] = false;
			if (frugal_set_size(propagation, sites, source, row) >=
				frugal_set_size(propagation, sites, source, best))
				continue;
			source->chosen[best] = false;
		}
		choice->row[block] = row;
		source->chosen[row] = true;
	}
	return choice;
}

static bool
row_is_possible(const Explainer *explainer, const CqaSite *site, uint32 row)
{
	ListCell *cell;

	foreach(cell, site->children)
	{
		CqaSite *child = lfirst(cell);
		uint32 block = child->pointer->ids[row];

		if (block == CQA_NO_ID || !explainer->possible[child->node->index][block])
			return false;
	}
	return cqa_row_passes(site, row);
}

static void
find_possible_blocks(Explainer *explainer, const CqaSite *site)
{
	bool *possible = cqa_alloc0(cqa_block_limit(site->source), sizeof(bool));

	for (uint32 row = 0; row < site->source->nrows; row++)
	{
		CQA_TICK(row);
		possible[cqa_block_of(site->source, row)] |=
			row_is_possible(explainer, site, row);
	}
	explainer->possible[site->node->index] = possible;
}

/* Follows the frugal repair from a block, down to where it has no tree for the site. */
static void
lead_astray(Explainer *explainer, const CqaSite *site, uint32 block)
{
	Choice *choice = explainer->choices[site->node->index];
	uint32 row = choice->row[block];
	ListCell *cell;

	if (!choice->listed[block])
		explainer->picks = cqa_add_pick(explainer->picks, site->source->relation,
										site->source->images[row]);
	choice->listed[block] = true;
	if (!row_is_possible(explainer, site, row))
		return;
	foreach(cell, site->children)
	{
		CqaSite *child = lfirst(cell);

		if (!cqa_block_is_in(child, child->pointer->ids[row]))
		{
			lead_astray(explainer, child, child->pointer->ids[row]);
			return;
		}
	}
	elog(ERROR, "the frugal repair satisfies the query");
}

static List *
explain_failure(const CqaPropagation *propagation, List *sites)
{
	int count = list_length(sites);
	Explainer explainer = {palloc0(count * sizeof(Choice *)),
						   palloc(count * sizeof(bool *))};
	CqaSite *root = linitial(sites);

	cqa_budget_phase("building the frugal repair", "rows");
	for (int y = count - 1; y >= 0; y--)
	{
		CqaSite *site = list_nth(sites, y);

		for (int x = y + 1; x < count; x++)
		{
			if (((CqaSite *) list_nth(sites, x))->source == site->source)
				explainer.choices[y] = explainer.choices[x];
		}
		if (explainer.choices[y] == NULL)
			explainer.choices[y] = frugal_repair(propagation, sites, site->source);
		find_possible_blocks(&explainer, site);
	}
	cqa_forward(sites, true);
	for (uint32 block = 0; block < cqa_block_limit(root->source); block++)
	{
		CQA_TICK(block);
		if (explainer.possible[0][block])
			lead_astray(&explainer, root, block);
	}
	return explainer.picks;
}

bool
cqa_frugal_repair(const CqaClassification *classification, List **picks)
{
	ListCell *cell;
	ListCell *site_cell;

	foreach(cell, cqa_make_sites(classification, true))
	{
		CqaPropagation *propagation;
		bool certain;

		foreach(site_cell, (List *) lfirst(cell))
		{
			if (!((CqaSite *) lfirst(site_cell))->source->loaded)
				cqa_load(((CqaSite *) lfirst(site_cell))->source);
		}
		propagation = cqa_propagate_without_outputs(lfirst(cell), &certain);
		if (!certain)
		{
			*picks = explain_failure(propagation, lfirst(cell));
			return true;
		}
	}
	return false;
}
