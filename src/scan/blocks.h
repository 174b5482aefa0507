/*
 * blocks.h
 *	  The conflicts: blocks with several rows, as far as the query can tell.
 */
#ifndef CQA_BLOCKS_H
#define CQA_BLOCKS_H

#include "scan/dict.h"

/* Rows and blocks of all relations are numbered from 1. */
typedef struct CqaConflictRow
{
	uint32 block;
	uint32 next;   /* in its block */
	uint32 copies; /* the rows that look like it, if those are counted */
} CqaConflictRow;

typedef struct CqaConflictBlock
{
	CqaRelation *relation;
	uint32 size;
	uint32 first;
} CqaConflictBlock;

typedef struct CqaConflicts
{
	List *accesses;
	bool counts_copies; /* set before any reader is made; none is on demand */
	List *readers;
	CqaDict *row_bytes; /* numbers the rows */
	CqaConflictRow *rows;
	Size rows_capacity;
	CqaConflictBlock *blocks;
	Size blocks_capacity;
	uint32 nblocks;
} CqaConflicts;

typedef struct CqaBlockReader CqaBlockReader;

extern CqaConflicts *cqa_conflicts_create(List *accesses);

/*
 * NULL if the relation is known to have no conflict, nor copies where those are
 * counted.
 */
extern CqaBlockReader *cqa_block_reader(CqaConflicts *conflicts, CqaRelation *relation);

/*
 * Does the reader fetch just the blocks that are asked for?  Then cqa_fetch_blocks must
 * see each batch before cqa_identify_rows does.
 */
extern bool cqa_reads_on_demand(const CqaBlockReader *reader);
extern void cqa_fetch_blocks(CqaBlockReader *reader, List *batches, List *positions);

/*
 * Which row of which conflict is each selected row?  0 if it is alone in its
 * block.  "positions" says where the batch has the columns of the CqaAccess.  "copies"
 * may be NULL, or else receives how many rows of its block look like each.
 */
extern void cqa_identify_rows(CqaBlockReader *reader, const CqaBatch *batch,
							  List *positions, const CqaSelection *selection,
							  uint32 *rows, uint32 *copies);

/*
 * For a method that never finds the conflicts: adds those in the batches of its own
 * scan to cqa_counts.  The key must lead the columns.
 */
extern CqaBlockReader *cqa_conflict_counter(CqaRelation *relation, List *columns);
extern void cqa_count_conflicts(CqaBlockReader *counter, const CqaBatch *batch);

#endif
