# B.A.T.M.A.N. at layer 3.
package: batmand
# Its rule for nodes covers only the interface's subnet, here a /32, so each announces itself too.
command: [batmand, --no-detach, -a, "{address}/32", "-a{prefixes}", "{aliases}"]
private: [/run]
port: 4305
