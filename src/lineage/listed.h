/*
 * listed.h
 *	  Any aggregate or window function, over partitions with few conflicts.
 */
#ifndef CQA_LISTED_H
#define CQA_LISTED_H

#include "lineage/rows.h"

/*
 * A cell for each partition if the call is an aggregate, or else for each row of
 * partitions->rows.  Raises 54000 if a partition has too many local repairs.
 */
extern CqaCell *cqa_list_call(CqaEngine *engine, const CqaOperator *op,
							  const CqaAggregate *aggregate, const CqaRows *table,
							  const CqaPartitions *partitions);

#endif
