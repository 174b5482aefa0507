/*
 * key_walk.h
 *	  The rewriting for atoms whose keys all follow from constants and outputs.
 */
#ifndef CQA_KEY_WALK_H
#define CQA_KEY_WALK_H

#include "rewrite/step.h"

extern CqaStep *cqa_key_walk_step(CqaWriter *writer, const CqaPart *part);

#endif
