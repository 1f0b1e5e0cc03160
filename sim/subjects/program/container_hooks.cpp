// The compiled functions behind std::map, std::set and std::list. No hook sees what they access, so
// the linker sends their calls here, where the accesses are declared first. The nodes are plain
// data, so the tool's own copy of each function then does the work.

#include <list>
#include <map>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

using TreeNode = std::_Rb_tree_node_base;
using ListNode = std::__detail::_List_node_base;

// A change may move any node of a tree, so it counts as a write of the tree's header. Every search
// reads that, and so does every step of an iterator.

void tree_insert(bool left, TreeNode* node, TreeNode* parent, TreeNode& header) {
  std::_Rb_tree_insert_and_rebalance(left, &writing(*node), &reading(*parent), writing(header));
}

TreeNode* tree_erase(TreeNode* node, TreeNode& header) {
  return std::_Rb_tree_rebalance_for_erase(&reading(*node), writing(header));
}

/// The header is red and the root is black, and each is the other's parent.
void read_up_to_header(const TreeNode* node) {
  while (reading(*node)._M_parent != nullptr) {
    if (node->_M_color == std::_S_red && node->_M_parent->_M_parent == node) return;
    node = node->_M_parent;
  }
}

TreeNode* tree_next(TreeNode* node) {
  read_up_to_header(node);
  return std::_Rb_tree_increment(node);
}

TreeNode* tree_previous(TreeNode* node) {
  read_up_to_header(node);
  return std::_Rb_tree_decrement(node);
}

/// Both links between `node` and the one before it.
void cut_before(ListNode* node) { writing(writing(node->_M_prev)->_M_next); }

void list_hook(ListNode* node, ListNode* position) {
  cut_before(position);
  writing(*node)._M_hook(position);
}

void list_unhook(ListNode* node) {
  cut_before(node);
  cut_before(reading(node->_M_next));
  node->_M_unhook();
}

void list_transfer(ListNode* position, ListNode* first, ListNode* last) {
  for (ListNode* node : {position, first, last}) cut_before(node);
  position->_M_transfer(first, last);
}

void list_reverse(ListNode* header) {
  for (ListNode* node = writing(*header)._M_next; node != header;) node = writing(*node)._M_next;
  header->_M_reverse();
}

void list_swap(ListNode& one, ListNode& other) {
  for (ListNode* header : {&one, &other}) {
    cut_before(header);
    cut_before(reading(header->_M_next));
  }
  ListNode::swap(one, other);
}

}  // namespace

void add_container_hooks(Hooks& hooks) {
  hooks.plain("__wrap__ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_",
              tree_insert);
  hooks.plain("__wrap__ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_", tree_erase);
  hooks.plain("__wrap__ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base", tree_next);
  hooks.plain("__wrap__ZSt18_Rb_tree_incrementPKSt18_Rb_tree_node_base", tree_next);
  hooks.plain("__wrap__ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base", tree_previous);
  hooks.plain("__wrap__ZSt18_Rb_tree_decrementPKSt18_Rb_tree_node_base", tree_previous);
  hooks.plain("__wrap__ZNSt8__detail15_List_node_base7_M_hookEPS0_", list_hook);
  hooks.plain("__wrap__ZNSt8__detail15_List_node_base9_M_unhookEv", list_unhook);
  hooks.plain("__wrap__ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_", list_transfer);
  hooks.plain("__wrap__ZNSt8__detail15_List_node_base10_M_reverseEv", list_reverse);
  hooks.plain("__wrap__ZNSt8__detail15_List_node_base4swapERS0_S1_", list_swap);
}

}  // namespace holdfast::sim::detail::program
