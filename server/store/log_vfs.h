#ifndef PROXBUNDLE_SERVER_STORE_LOG_VFS_H_
#define PROXBUNDLE_SERVER_STORE_LOG_VFS_H_

namespace proxbundle::server {

// Registers a SQLite file system and returns its name. It is "unix-excl", which
// locks the database once for the whole process, except that a commit reaches
// the write-ahead log in one system call where SQLite makes two for each page.
const char* RegisterLogVfs();

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_LOG_VFS_H_
