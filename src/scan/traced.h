/*
 * traced.h
 *	  Runs a join whose rows are to be traced to the conflicts that they come from.
 */
#ifndef CQA_TRACED_H
#define CQA_TRACED_H

#include "scan/blocks.h"

/* An item of the join's FROM whose rows may be in conflict. */
typedef struct CqaTrace
{
	CqaBlockReader *reader;
	List *positions; /* where the join selects the columns of its CqaAccess */

	/* For the consumer to have cqa_identify_rows fill. */
	uint32 rows[CQA_BATCH_ROWS];
	uint32 copies[CQA_BATCH_ROWS];
} CqaTrace;

typedef void (*CqaStreamer)(const CqaSelect *select, CqaConsumer consumer,
							void *argument);

/* The consumer sees a batch only once the blocks of all its rows have been read. */
extern void cqa_stream_traced(CqaStreamer stream, const CqaSelect *join, List *traces,
							  CqaConsumer consumer, void *argument);

#endif
