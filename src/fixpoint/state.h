/*
 * state.h
 *	  The nodes of a tree with the data that the fixpoint keeps for them.
 *
 *	  state.c	  sets them up
 *	  load.c	  reads the relations
 *	  forward.c	  the forward rule, for all answers at once
 *	  backward.c  both rules, for one candidate answer at a time
 *	  frugal.c	  the counterexample
 */
#ifndef CQA_STATE_H
#define CQA_STATE_H

#include "classify/classify.h"
#include "scan/dict.h"
#include "scan/table.h"

/* Ids that the rows of a scan have for some expressions. */
typedef struct CqaIdColumn
{
	CqaTupleDict *tuples;
	List *positions; /* in the scan's select list */
	bool is_pointer;
	uint32 *ids;
	Size capacity;
} CqaIdColumn;

/*
 * One scan, for all the nodes that have the same blocks.  If that is one node
 * and it needs only the forward rule, the arrays hold just the current batch.
 */
typedef struct CqaScan
{
	CqaRelation *relation;
	List *states;
	List *peers; /* all scans of the query */
	bool stored;
	bool loaded;
	uint32 nrows;

	List *select_list;
	List *columns;		/* CqaIdColumn */
	CqaIdColumn *block; /* NULL if each row is a block of its own */

	List *bytes_positions; /* NIL unless a counterexample is wanted */
	bytea **row_bytes;
	Size row_bytes_capacity;

	bool *chosen; /* the rows of one repair */
} CqaScan;

/* What the forward rule knows of a block: one of these, or 2 + an output's id. */
#define CQA_ENTRY_EMPTY 0
#define CQA_ENTRY_SPOILED 1
#define CQA_ENTRY_FIRST_ID 2

/* A node of a tree, and what is known of its blocks. */
typedef struct CqaNodeState
{
	const CqaNode *node;
	const CqaTree *tree;
	struct CqaNodeState *parent;
	List *children;
	CqaScan *scan;

	CqaIdColumn *pointer; /* a column of the parent's scan */
	bool pointer_in_key;
	int flag_position; /* -1 if every row read meets the conditions */
	bool *passes;
	Size passes_capacity;

	List *fields;		 /* the outputs of the subtree; the node's own come first */
	List *dicts;		 /* for each of them */
	List *outputs;		 /* a CqaIdColumn for each of its own */
	int ncompared;		 /* of those; the rest are spellings */
	bool *is_spelling;	 /* for each field */
	Bitmapset *not_null; /* the fields, by position, that are operands of "=" */
	int *slot_in_parent; /* where each field is in the parent's list */

	/* For each block, the one tuple of outputs on which all its rows agree. */
	uint32 *entries;
	Size entries_capacity;
	int stride;
} CqaNodeState;

/* state.c; returns a List of trees, each a List of states with parents first */
extern List *cqa_make_node_states(const CqaClassification *classification,
								  bool with_row_bytes);
extern void cqa_release_dictionaries(const CqaScan *scan);
extern uint32 cqa_block_limit(const CqaScan *scan);

static inline uint32
cqa_block_of(const CqaScan *scan, uint32 row)
{
	return scan->block != NULL ? scan->block->ids[row] : row;
}

static inline bool
cqa_row_passes(const CqaNodeState *state, uint32 row)
{
	return state->flag_position < 0 || state->passes[row];
}

/* load.c */
extern void cqa_load(CqaScan *scan);
extern void cqa_forward(List *states, bool chosen_only);

/* forward.c; rows are the selected ones, counted from "start" */
extern void cqa_reserve_entries(CqaNodeState *state);
extern bool cqa_block_is_in(const CqaNodeState *state, uint32 block);
extern void cqa_follow_pointer(const CqaNodeState *child, Size start,
							   CqaSelection *alive, CqaSelection *failed);
extern void cqa_fold_rows(CqaNodeState *state, Size start, const uint32 *blocks,
						  const CqaSelection *selection);
extern void cqa_spoil_blocks(CqaNodeState *state, const uint32 *blocks,
							 const CqaSelection *selection);
extern void cqa_fold_stored_rows(CqaNodeState *state, const bool *chosen);
extern void cqa_collect_answers(const CqaNodeState *root, CqaTable *table,
								bool certain);

/* backward.c */
typedef struct CqaPropagation CqaPropagation;
extern CqaPropagation *cqa_propagate_without_outputs(List *states, bool *reached_root);
extern void cqa_decide_candidates(CqaPropagation *propagation, CqaTable *table);
extern bool cqa_row_satisfies(const CqaPropagation *propagation,
							  const CqaNodeState *state, uint32 row);

#endif
