/*
 * ranked.h
 *	  Finds the preferred rows of a relation while it is scanned, without a sort.
 */
#ifndef CQA_RANKED_H
#define CQA_RANKED_H

#include "scan/stream.h"

/*
 * As cqa_stream, but faster for the plain scan of a relation with a preference.  It may
 * compute the outputs and the conditions of rows that are outranked.
 */
extern void cqa_stream_ranked(const CqaSelect *select, CqaConsumer consumer,
							  void *argument);

#endif
