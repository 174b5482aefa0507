/*
 * answer_path.h
 *	  Plans a stand-in as a scan of certain answers.
 */
#ifndef CQA_ANSWER_PATH_H
#define CQA_ANSWER_PATH_H

extern void cqa_install_answer_path(void);

#endif
