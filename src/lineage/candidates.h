/*
 * candidates.h
 *	  Rules out the values of a total that cannot be a certain answer.
 */
#ifndef CQA_CANDIDATES_H
#define CQA_CANDIDATES_H

#include "lineage/rows.h"

/*
 * As cqa_ground, but it may leave out the rows whose values at these positions some
 * repair lacks.  So it works for a total with any number of possible values.
 */
extern CqaRows *cqa_ground_if_certain(CqaEngine *engine, CqaRows *table,
									  List *positions);

#endif
